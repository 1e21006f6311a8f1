"""Keeps a spreadsheet from running the text in a CSV file as a formula, in a way that can be undone."""

import re

# Text that starts with apostrophes already gets one more, or undoing would take away one of its own.
_RISKY = re.compile(r"'*(\s*[=+\-@＝＋－＠]|[\t\r])")


def defused(text: str) -> str:
    return f"'{text}" if _RISKY.match(text) else text


def restored(text: str) -> str:
    return text[1:] if text.startswith("'") and _RISKY.match(text) else text
