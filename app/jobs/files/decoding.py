"""Turns a file's bytes into text."""

import codecs
import re

import charset_normalizer

from app.jobs.errors import Invalid
from app.jobs.validation import quoted

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",  # before UTF-16's, with which it starts
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_WESTERN = "cp1252"
_CODE_PAGES = [_WESTERN, "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]
_SAMPLE_BYTES = 50_000
_LINE_END = re.compile(r"\r\r\n|\r\n?")
_BEYOND_ASCII = re.compile(r"[^\x00-\x7f]")


def decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    """Every line of the result ends in a plain line feed."""
    mark = next((mark for mark in _MARKS if content.startswith(mark)), b"")
    content = content[len(mark) :]
    if certain := _MARKS.get(mark) or encoding or _unmarked_unicode(content):
        return _decoded(content, certain)
    guess = _code_page(content)
    text = _decoded(content, guess)
    notes.append(
        f"The file is not UTF-8 and was read as {guess}, which gives {_example(text)}. "
        "If that looks wrong, set encoding, or save the file as UTF-8."
    )
    return text


def _decoded(content: bytes, encoding: str) -> str:
    try:
        return _LINE_END.sub("\n", content.decode(encoding)).lstrip("\ufeff").removesuffix("\x1a")
    except UnicodeDecodeError as error:
        before = _LINE_END.sub("\n", content[: error.start].decode(encoding, "replace"))
        line = before.count("\n") + 1
        raise Invalid(
            f"Line {line} is not valid {encoding}: it has the byte 0x{content[error.start]:02X}. "
            "Mend that character, set encoding, or save the file again as UTF-8."
        ) from error


def _unmarked_unicode(content: bytes) -> str | None:
    start = content[:_SAMPLE_BYTES]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) // 20, 4 * min(even, odd), 1):
        return "utf-16-be" if even > odd else "utf-16-le"
    text = content.decode(errors="ignore")
    as_utf8 = len(text.encode())
    broken, in_sequences = len(content) - as_utf8, as_utf8 - len(text.encode("ascii", "ignore"))
    # A code page seldom makes valid sequences by chance. Read as one, damaged UTF-8 would be garbled throughout.
    return "utf-8" if in_sequences >= 2 * broken else None


def _code_page(content: bytes) -> str:
    lines = b"\n".join(line for line in content.splitlines() if not line.isascii())
    matches = charset_normalizer.from_bytes(lines, cp_isolation=_CODE_PAGES, preemptive_behaviour=False)
    best = matches.best()
    if not best or any(_WESTERN in match.could_be_from_charset and match.chaos <= best.chaos for match in matches):
        return _WESTERN
    return best.encoding


def _example(text: str) -> str:
    at = found.start() if (found := _BEYOND_ASCII.search(text)) else 0
    excerpt = text[max(at - 20, text.rfind("\n", 0, at) + 1) : at + 30].partition("\n")[0]
    line = text.count("\n", 0, at) + 1
    return f"{quoted(excerpt)} in line {line}"
