import random
import unicodedata
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from PIL import ExifTags, Image

from roundwise.files import photos
from roundwise.files.items import read_item_file
from roundwise.files.thumbnails import jpeg_in, thumbnail_url
from roundwise.jobs.errors import Invalid, TooLarge


def saved(image, format="PNG", **options):
    image.save(content := BytesIO(), format, **options)
    return content.getvalue()


def wide(width):
    """Its width tells which photo an item got."""
    return saved(Image.new("RGB", (width, 10)))


def zipped(files):
    with ZipFile(content := BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, part in files.items():
            archive.writestr(name, part)
    return content.getvalue()


def picture_in(url):
    return Image.open(BytesIO(jpeg_in(url)))


def attach(table, uploads):
    file = photos.with_photos(read_item_file(table.encode(), "a.csv", has_photos=True), uploads.items())
    return {item["id"]: picture_in(item["image_url"]).width for item in file.items if "image_url" in item}, file.notes


def test_photos_are_matched_by_the_name_in_the_file_or_else_by_the_items_own():
    table = (
        "Dish,Photo\nSoup,C:\\Users\\me\\IMG_1.JPG\nPie,mains/1.jpg\nTart,sweets/1.jpg\nCrème brûlée,\nC++,\nC,\nStew,x"
    )
    archive = {"all/mains/1.jpg": wide(2), "all/sweets/1.jpg": wide(3), "__MACOSX/._1.jpg": b"", "all/.DS_Store": b""}
    loose = {unicodedata.normalize("NFD", "crème_brulee.png"): wide(4), "c++.png": wide(5), "cat.png": wide(6)}
    widths, notes = attach(table, {"img_1.jpeg": wide(1), "more.ZIP": zipped(archive), **loose})
    assert widths == {"Soup": 1, "Pie": 2, "Tart": 3, "Crème brûlée": 4, "C++": 5}
    assert notes[0] == '5 of 7 items have a photo. Without one: ["C", "Stew"].'
    assert "cat.png" in notes[1]


def test_a_photo_is_scaled_turned_upright_and_stripped():
    photo, exif = Image.new("RGB", (2000, 1000), "blue"), Image.Exif()
    photo.paste("red", (0, 0, 1000, 1000))
    exif.update({ExifTags.Base.Orientation: 6, ExifTags.Base.Artist: "secret"})
    url = thumbnail_url("a.jpg", saved(photo, "JPEG", exif=exif, comment="secret", xmp=b"secret"))
    picture = picture_in(url)
    assert picture.size == (320, 640)
    assert picture.getpixel((160, 100)) == pytest.approx((255, 0, 0), abs=5)
    assert b"secret" not in jpeg_in(url)
    assert not picture.getexif()


@pytest.mark.parametrize(
    ("mode", "colour", "format", "grey"),
    [("RGBA", 0, "WEBP", 255), ("I;16", 32768, "PNG", 128), ("CMYK", (0, 0, 0, 255), "JPEG", 0), ("L", 99, "GIF", 99)],
)
def test_other_kinds_of_pixel_keep_their_look(mode, colour, format, grey):
    picture = picture_in(thumbnail_url("a", saved(Image.new(mode, (8, 8), colour), format)))
    assert picture.getpixel((4, 4)) == pytest.approx((grey,) * 3, abs=3)


def test_even_noise_fits_an_item():
    noise = Image.frombytes("RGB", (640, 640), random.Random(0).randbytes(3 * 640**2))
    assert len(thumbnail_url("a.png", saved(noise))) <= 100_000


@pytest.mark.parametrize(
    ("uploads", "message"),
    [
        ({"menu.pdf": b"%PDF-1.4"}, '"menu.pdf" is not a JPEG'),
        ({"empty.jpg": b""}, '"empty.jpg" is not a JPEG'),
        ({"a.zip": zipped({"soup.jpg": b"<svg onload='x()'/>"})}, '"soup.jpg" is not a JPEG'),
        ({"soup.heic": b"\0\0\0\x18ftypheic"}, "Export it as JPEG"),
        ({"soup.png": saved(Image.effect_noise((99, 99), 50))[:2000]}, '"soup.png" is damaged'),
        ({"a.zip": zipped({"soup.png": wide(1)})[:-30]}, '"a.zip" is damaged'),
        ({"soup.png": wide(1), "soup.jpg": wide(2)}, 'Both "soup.png" and "soup.jpg"'),
        ({"vast.png": saved(Image.new("1", (9000, 8000)))}, '"vast.png" has 9,000 × 8,000 pixels'),
        ({"a.zip": zipped({"big.png": bytes(26 * 2**20)})}, '"big.png" is larger than 25 MB'),
        ({"a.zip": zipped({f"{n}.png": wide(1) for n in range(501)})}, "more than 500 photos"),
    ],
)
def test_what_is_no_usable_picture_is_refused_by_name(uploads, message):
    with pytest.raises((Invalid, TooLarge), match=message):
        attach("id\nsoup", uploads)
