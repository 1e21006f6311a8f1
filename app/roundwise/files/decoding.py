"""Turns a file's bytes into text."""

import codecs
import re

from roundwise.files.code_pages import likeliest_code_page
from roundwise.jobs.errors import Invalid
from roundwise.jobs.validation import quoted

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",  # before UTF-16's, with which it starts
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_SAMPLE_BYTES = 50_000
_SURROGATE = re.compile(rb"\xed[\xa0-\xbf][\x80-\xbf]")
_BEYOND_ASCII = re.compile(r"[^\x00-\x7f]")


def decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    """Every line of the result ends in a plain line feed."""
    mark = next((mark for mark in _MARKS if content.startswith(mark)), b"")
    content = content[len(mark) :]
    if stated := _MARKS.get(mark) or encoding:
        return _decoded(content, stated)
    utf16 = _unmarked_utf16(content)
    if not utf16 and _is_utf8(content):
        return _decoded(content, "utf-8")
    guess = utf16 or likeliest_code_page(content)
    text = _decoded(content, guess)
    notes.append(
        f"The file is not UTF-8 and was read as {guess}, which gives {_example(text)}. "
        "If that looks wrong, set encoding, or save the file as UTF-8."
    )
    return text


def _decoded(content: bytes, encoding: str) -> str:
    try:
        return _with_line_feeds(content.decode(encoding)).lstrip("\ufeff").removesuffix("\x1a")
    except UnicodeDecodeError as error:
        before = _with_line_feeds(content[: error.start].decode(encoding, "replace"))
        line = before.count("\n") + 1
        raise Invalid(
            f"Line {line} is not valid {encoding}: it has the byte 0x{content[error.start]:02X}. "
            "Mend that character, set encoding, or save the file again as UTF-8."
        ) from error


def _with_line_feeds(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(content: bytes) -> str | None:
    """In UTF-16, each ASCII character comes with a zero byte, always on the same side."""
    start = content[:_SAMPLE_BYTES]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) // 5, 4 * min(even, odd), 1):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_utf8(content: bytes) -> bool:
    """Even if damaged: read as a code page, which seldom makes valid sequences by chance, it would all be garbled."""
    sound = content.decode(errors="ignore")
    sound_bytes = len(sound.encode()) + 3 * len(_SURROGATE.findall(content))
    in_sequences = sound_bytes - len(sound.encode("ascii", "ignore"))
    return in_sequences >= 2 * (len(content) - sound_bytes)


def _example(text: str) -> str:
    at = found.start() if (found := _BEYOND_ASCII.search(text)) else 0
    excerpt = text[max(at - 20, text.rfind("\n", 0, at) + 1) : at + 30].partition("\n")[0]
    line = text.count("\n", 0, at) + 1
    return f"{quoted(excerpt)} in line {line}"
