"""Guesses which Windows code page a file is in.

charset-normalizer needs prose. Given a short list of names it takes most Latin code pages for the Western one, so
those are told apart here, by their alphabets.
"""

import re
from itertools import islice

import charset_normalizer

_WESTERN = "cp1252"
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]
_ALPHABETS = {
    _WESTERN: ["àâæçéèêëîïôœùûüÿ", "áâãàçéêíóôõúü", "áéíñóúü¿¡", "àèéìíòóùú", "äåæéöøüß"],
    "cp1250": ["ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"],
    "cp1254": ["âçğıîöşûü"],
    "cp1257": ["ąčęėįšųūž", "āčēģīķļņšūž"],
}
_PUNCTUATION = set("\u00a0–—‘’‚“”„«»…•·°€§©®™")
_SAMPLE_WORDS = 5_000

_WORD = re.compile(rb"[@-\xff]{3,1000}")
"""No code page uses a lower byte as the second half of a character. Shorter runs are mostly signs, like £ or m³."""
_BESIDE_A_LETTER = re.compile(rb"[A-Za-z]{2}[\x80-\xff]|[\x80-\xff][A-Za-z]{2}")
_IN_A_RUN = re.compile(rb"[\x80-\xff]{3}|[\x80-\xff][@-~][\x80-\xff]{2}")


def likeliest_code_page(content: bytes) -> str:
    sample = b" ".join(islice((word[0] for word in _WORD.finditer(content) if not word[0].isascii()), _SAMPLE_WORDS))
    if len(_IN_A_RUN.findall(sample)) <= len(_BESIDE_A_LETTER.findall(sample)):
        return _latin(sample)
    best = charset_normalizer.from_bytes(sample, cp_isolation=_OTHER_SCRIPTS, threshold=0.5).best()
    return best.encoding if best else _WESTERN


def _latin(sample: bytes) -> str:
    """The first with a language that has all the letters. Western text often mixes languages, so doubt goes its way."""
    used = bytes(byte for byte in set(sample) if byte > 0x7F)
    western = _letters(used, _WESTERN)
    for page, alphabets in _ALPHABETS.items():
        letters = _letters(used, page)
        has_evidence = page == _WESTERN or len(letters - western) > 1 or not all(map(str.isalpha, western))
        if has_evidence and any(letters <= set(alphabet) for alphabet in alphabets):
            return page
    return _WESTERN


def _letters(used: bytes, page: str) -> set[str]:
    return set(used.decode(page, "replace").replace("İ", "ı").lower()) - _PUNCTUATION
