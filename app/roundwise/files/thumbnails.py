"""Makes a card's picture of a photo: small, upright, and with nothing in it but its pixels."""

import hashlib
from base64 import b64decode, b64encode
from io import BytesIO
from threading import Lock

from cachetools import LRUCache, cached
from PIL import Image, ImageOps, JpegImagePlugin, PngImagePlugin, WebPImagePlugin
from PIL.GifImagePlugin import GifImageFile

from roundwise.files.limits import MAX_PHOTO_PIXELS, MAX_PHOTOS
from roundwise.jobs.errors import Invalid, TooLarge
from roundwise.jobs.limits import MAX_IMAGE_URL_LENGTH
from roundwise.jobs.validation import quoted

LONGEST_SIDE = 640

_URL_START = "data:image/jpeg;base64,"
_READERS = (JpegImagePlugin.JpegImageFile, PngImagePlugin.PngImageFile, WebPImagePlugin.WebPImageFile, GifImageFile)
"""Called directly, since `Image.open` knows many more formats, and has a limit on pixels of its own."""


# A form is sent again for each preview, and once more to start the job.
@cached(LRUCache(MAX_PHOTOS), key=lambda name, content: hashlib.sha256(content).digest(), lock=Lock())
def thumbnail_url(name: str, content: bytes) -> str:
    """A JPEG as a data URL that fits an item's `image_url`."""
    with opened(name, content) as photo:
        try:
            picture = _upright_on_white(photo)
        except (OSError, ValueError, SyntaxError) as error:
            raise Invalid(f"{quoted(name)} is damaged, and cannot be read as a picture.") from error
    while len(url := _as_url(picture)) > MAX_IMAGE_URL_LENGTH:
        picture.thumbnail((max(picture.size) * 0.85,) * 2)
    return url


def jpeg_in(url: str | None) -> bytes | None:
    """What `thumbnail_url` put into a URL."""
    try:
        return b64decode(url.removeprefix(_URL_START), validate=True) if url and url.startswith(_URL_START) else None
    except ValueError:
        return None


def opened(name: str, content: bytes) -> Image.Image:
    """Goes by the content, whatever the name ends in, and reads only the header."""
    for reader in _READERS:
        try:
            photo = reader(BytesIO(content))
        except (OSError, ValueError, SyntaxError, EOFError, Image.DecompressionBombError):
            continue
        if photo.width * photo.height > MAX_PHOTO_PIXELS:
            raise TooLarge(
                f"{quoted(name)} has {photo.width:,} × {photo.height:,} pixels. The limit is {MAX_PHOTO_PIXELS:,}."
            )
        return photo
    advice = " Export it as JPEG." if content[4:8] == b"ftyp" else ""  # such as an iPhone's HEIC
    raise Invalid(f"{quoted(name)} is not a JPEG, PNG, WebP or GIF picture.{advice}")


def _upright_on_white(photo: Image.Image) -> Image.Image:
    photo.draft(None, (LONGEST_SIDE, LONGEST_SIDE))  # A JPEG is then decoded at a fraction of its size.
    ImageOps.exif_transpose(photo, in_place=True)
    # Pillow would clip 16 bits to 8, not scale them.
    small = (photo.point(lambda grey: grey / 256) if photo.mode.startswith("I") else photo).convert("RGBA")
    small.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
    # A new image has none of the photo's metadata.
    picture = Image.new("RGB", small.size, "white")
    picture.paste(small, mask=small)
    return picture


def _as_url(picture: Image.Image) -> str:
    picture.save(jpeg := BytesIO(), "JPEG", quality=80, optimize=True)
    return _URL_START + b64encode(jpeg.getvalue()).decode()
