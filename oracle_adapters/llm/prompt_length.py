"""Tells from a reply's count of tokens whether the model saw all of the prompt.

Ollama keeps only the end of a prompt that is longer than its context, and replies as if nothing had happened.
"""

import re
from typing import Any

_PIECE = re.compile(r"[\u0e00-\u0eff\u3040-\u9fff]{1,4}|\d{1,3}|[^\W\d\u0e00-\u0eff\u3040-\u9fff]+|[^\w\s]+")
"""Tokenizers part text at least this often: at words, digits and signs, and within scripts that have no spaces."""
_SHARE_OF_PIECES = 0.75
"""Some join a sign to the word after it."""
_SMALLEST_CONTEXT = 256
"""An endpoint that reports fewer tokens does not count them."""
_CUT_LENGTHS = {2**power + slack for power in range(11, 18) for slack in (-1, 0, 2)}
"""A usual context, or the half of one that is kept."""


def was_cut(request: dict[str, Any], prompt_tokens: int) -> bool:
    return _SMALLEST_CONTEXT <= prompt_tokens < _SHARE_OF_PIECES * len(_PIECE.findall(_text_of(request)))


def may_have_been_cut(prompt_tokens: int) -> bool:
    """A slightly longer prompt settles it: if that was cut, its count is the same."""
    return prompt_tokens in _CUT_LENGTHS


def _text_of(request: dict[str, Any]) -> str:
    contents = [message["content"] for message in request["messages"]]
    return " ".join(
        content if isinstance(content, str) else " ".join(part.get("text", "") for part in content)
        for content in contents
    )
