"""Reads why an endpoint would not serve a request, in each of the shapes that endpoints use."""

import re
from contextlib import suppress
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import from_json

_EMPTY_ACCOUNT = re.compile(r"insufficient_quota|credit_balance_exhausted|\w+_(spend|usage)_limit_exceeded|billing_\w+")
_NO_WAIT_HELPS = re.compile(r"request too large|image input is not supported", re.IGNORECASE)
"""OpenAI gives the first the status of a rate limit, and llama.cpp gives the second 500."""
_FAULTS_OF_THE_SET = {"context_length_exceeded", "content_filter", "content_policy_violation"}


class Complaint(BaseModel):
    code: str | int | None = None
    type: str | None = None
    message: str | None = None

    @property
    def is_lasting(self) -> bool:
        """Whether it will not pass, whatever the reply's status suggests."""
        is_empty = any(_EMPTY_ACCOUNT.fullmatch(str(word)) for word in (self.code, self.type))
        return is_empty or bool(_NO_WAIT_HELPS.search(self.message or ""))

    @property
    def is_about_the_set(self) -> bool:
        return self.code in _FAULTS_OF_THE_SET

    @property
    def status(self) -> int:
        """For one that a gateway sent with 200."""
        return int(self.code) if self.code and re.fullmatch(r"[45]\d\d", str(self.code)) else 502


def complaint_in(body: Any) -> Complaint:
    """Takes a failed reply's bytes, or its parsed JSON. A page of HTML says nothing that is worth quoting."""
    match body:
        case bytes():
            try:
                return complaint_in(from_json(body))
            except ValueError:
                return complaint_in(body.decode(errors="replace"))
        case str() if not body.lstrip().startswith("<"):
            return Complaint(message=body)
        case [first, *_]:  # Gemini
            return complaint_in(first)
        case {"error": inner} | {"detail": inner} if inner:
            return complaint_in(inner)
        case {"metadata": {"raw": str(raw)}, "message": str(message)}:  # OpenRouter, around its provider's
            inner = complaint_in(raw.encode(errors="replace"))
            return inner.model_copy(
                update={"code": inner.code or body.get("code"), "message": f"{message}: {inner.message or ''}"}
            )
    with suppress(ValidationError):
        return Complaint.model_validate(body)
    return Complaint()


def complaint_despite_success(body: Any) -> Complaint | None:
    """A gateway that has already sent 200 can only put the error where the completion should be."""
    with suppress(ValueError):
        body = from_json(body) if isinstance(body, bytes) else body
    match body:
        case {"choices": [{"error": error}, *_]} if error:
            return complaint_in(error)
        case {"choices": [_, *_]}:
            return None
        case {"error": error} | [{"error": error}, *_] if error:
            return complaint_in(error)
    return None
