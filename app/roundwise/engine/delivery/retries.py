"""Whether and when to send again what failed: tasks, their recall, or a notification."""

import random
import time
from typing import NamedTuple

from oracle_adapters.errors import OracleError, Retry

_FIRST_SECONDS = 0.5
_LONGEST_SECONDS = 600


class NextAttempt(NamedTuple):
    at: float
    is_hopeless: bool
    """The error will not pass by itself, or the attempts are used up."""
    was_told_to_wait: bool


def next_attempt(error: OracleError, failures: int, max_attempts: int) -> NextAttempt:
    asked = error.after if isinstance(error, Retry) else None
    is_hopeless = not isinstance(error, Retry) or failures >= max_attempts
    return NextAttempt(time.time() + max(backoff(failures), asked or 0), is_hopeless, bool(asked))


def backoff(failures: int) -> float:
    """Doubles with each failure, with jitter so that those who failed together do not return together."""
    return min(_FIRST_SECONDS * 2.0 ** min(failures - 1, 20), _LONGEST_SECONDS) * random.uniform(0.8, 1.2)
