"""Gives items the photos that came with their file, matched by name."""

import re
import unicodedata
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from io import BytesIO
from pathlib import PurePosixPath
from urllib.parse import unquote
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from roundwise.files.items import ItemFile
from roundwise.files.limits import MAX_PHOTO_BYTES, MAX_PHOTOS, MAX_PHOTOS_BYTES
from roundwise.files.thumbnails import opened, thumbnail_url
from roundwise.jobs.errors import Invalid, TooLarge
from roundwise.jobs.spec import Item
from roundwise.jobs.validation import quoted

NamedFile = tuple[str, bytes]

_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.[^/]*$|Thumbs\.db$|desktop\.ini$)", re.IGNORECASE)
"""What operating systems leave in folders."""
_ENDING = re.compile(r"\.(jpe?g|png|webp|gif|heic)$")
_NAMES_ARE_UTF8 = 0x800


def with_photos(file: ItemFile, uploads: Iterable[NamedFile]) -> ItemFile:
    """Each upload is a picture or a zip archive of them. Raises `Invalid` or `TooLarge`, naming the file at fault."""
    photos = list(_within_limits(uploads))
    finder, items, used, without = _Finder([name for name, _ in photos]), [], set(), []
    for item in file.items:
        if item.get("image_url"):
            items.append(item)
        elif (found := finder.photo_for(item, file.photo_names.get(item["id"]))) is None:
            without.append(item.get("label") or item["id"])
            items.append(item)
        else:
            used.add(found)
            items.append(item | {"image_url": thumbnail_url(*photos[found])})
    notes = [f"{len(items) - len(without):,} of {len(items):,} items have a photo."]
    if without:
        notes[0] += f" Without one: {quoted(without)}."
    if unused := [name for number, (name, _) in enumerate(photos) if number not in used]:
        notes.append(f"No item goes with {quoted(unused)}. Name a photo after its item, or in a column of images.")
    return replace(file, items=items, notes=[*notes, *file.notes])


def _path(name: str) -> str:
    return unicodedata.normalize("NFKC", unquote(name)).casefold().replace("\\", "/")


def _folder_and_file(name: str) -> str:
    return "/".join(PurePosixPath(_path(name)).parts[-2:])


def _file(name: str) -> str:
    return PurePosixPath(_path(name)).name


def _stem(name: str) -> str:
    return _ENDING.sub("", _file(name))


def _letters(text: str) -> str:
    """The same for "Crème brûlée" and "creme_brulee"."""
    return re.sub(r"[\s_\-.,'’/&()\u0300-\u036f]", "", unicodedata.normalize("NFKD", text).casefold())


class _Finder:
    """Tries the strictest likeness first, so that a looser one never picks the wrong one of two photos."""

    _LIKENESSES: Sequence[Callable[[str], str]] = (_path, _folder_and_file, _file, _stem, lambda n: _letters(_stem(n)))

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._alike: list[dict[str, list[int]]] = [defaultdict(list) for _ in self._LIKENESSES]
        for number, name in enumerate(names):
            for alike, likeness in zip(self._alike, self._LIKENESSES, strict=True):
                alike[likeness(name)].append(number)

    def photo_for(self, item: Item, named: str | None) -> int | None:
        *_, by_stem, by_letters = self._alike
        own = [name for name in (item["id"], item.get("label")) if name]
        tries = [alike.get(like(named)) for alike, like in zip(self._alike, self._LIKENESSES, strict=True) if named]
        tries += [by_stem.get(_path(name)) for name in own] + [by_letters.get(_letters(name)) for name in own]
        if (found := next(filter(None, tries), None)) and len(found) > 1:
            first, second = (quoted(self._names[number]) for number in found[:2])
            raise Invalid(f"Both {first} and {second} could be the photo of {quoted(item['id'])}. Leave one out.")
        return found[0] if found else None


def _within_limits(uploads: Iterable[NamedFile]) -> Iterator[NamedFile]:
    total = 0
    for count, (name, content) in enumerate((photo for upload in uploads for photo in _unpacked(*upload)), 1):
        if len(content) > MAX_PHOTO_BYTES:
            raise TooLarge(f"{quoted(name)} is larger than {MAX_PHOTO_BYTES // 2**20} MB, the limit for one photo.")
        if (total := total + len(content)) > MAX_PHOTOS_BYTES or count > MAX_PHOTOS:
            raise TooLarge(f"There are more than {MAX_PHOTOS} photos or {MAX_PHOTOS_BYTES // 2**20} MB, the limit.")
        opened(name, content).close()
        yield name, content


def _unpacked(name: str, content: bytes) -> Iterator[NamedFile]:
    if _CLUTTER.search(name):
        return
    if not name.lower().endswith(".zip"):
        yield name, content
        return
    try:
        with ZipFile(BytesIO(content)) as archive:
            for part in archive.infolist():
                if not part.is_dir() and not _CLUTTER.search(part.filename):
                    yield _name_of(part), _read(archive, part)
    except (BadZipFile, RuntimeError, EOFError, ValueError, zlib.error) as error:
        raise Invalid(f"{quoted(name)} is damaged, needs a password, or is not an ordinary zip archive.") from error


def _read(archive: ZipFile, part: ZipInfo) -> bytes:
    """No further than shows that it is too large. Python cannot stop the rarer kinds of compression there."""
    if part.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        raise BadZipFile
    with archive.open(part) as stream:
        return stream.read(MAX_PHOTO_BYTES + 1)


def _name_of(part: ZipInfo) -> str:
    """macOS writes UTF-8 without saying so."""
    if not part.flag_bits & _NAMES_ARE_UTF8:
        with suppress(UnicodeError):
            return part.filename.encode("cp437").decode()
    return part.filename
