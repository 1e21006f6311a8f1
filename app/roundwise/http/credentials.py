"""Counts wrong tokens by the address that they come from. Each server process counts for itself."""

from typing import Literal

from cachetools import TTLCache
from fastapi import Request

from roundwise.jobs.errors import TooManyAttempts

MAX_FAILURES = 10
"""From one address, after which it must wait a minute."""
_MOST_ADDRESSES = 10_000


class WrongTokens:
    def __init__(self, request: Request, door: Literal["sign-in", "api"]) -> None:
        """The doors count apart, or a program with a stale token would keep its owner from signing in."""
        if not hasattr(request.app.state, "wrong_tokens"):
            request.app.state.wrong_tokens = TTLCache(_MOST_ADDRESSES, ttl=60)
        self._counts: TTLCache[tuple[str, str], int] = request.app.state.wrong_tokens
        self._key = door, request.client.host if request.client else ""

    def require_few(self) -> None:
        if self._counts.get(self._key, 0) >= MAX_FAILURES:
            raise TooManyAttempts("Too many wrong tokens have come from your address. Wait a minute, and try again.")

    def add_one(self) -> None:
        self._counts[self._key] = self._counts.get(self._key, 0) + 1
