"""What the work loop needs of whatever scores sets."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any, Protocol

from roundwise.scoring.outcomes import Unscored as Unscored


class SetScorer(Protocol):
    @property
    def slots(self) -> int:
        """How many sets it can score at once, just now."""

    async def score(self, items: list[Any], ask: str = "score") -> Any:
        """Gives what `as_answer` does, or raises `Unscored`. In a comparison, `items` holds the two sets.

        Cancelling it ends the evaluation, where that is possible.
        """


@asynccontextmanager
async def within(seconds: float | None) -> AsyncIterator[None]:
    try:
        async with asyncio.timeout(seconds):
            yield
    except TimeoutError as error:
        raise Unscored(f"gave no score within {seconds:g} s") from error
