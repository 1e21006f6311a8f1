"""Whether and when to try again what failed: a delivery, a recall, a notification, a request or a score."""

import random
import time
from typing import NamedTuple

from oracle_adapters.errors import OracleError, Retry


class NextAttempt(NamedTuple):
    at: float
    is_hopeless: bool
    """The error will not pass by itself, or the attempts are used up."""
    was_told_to_wait: bool


def next_attempt(error: OracleError, failures: int, max_attempts: int) -> NextAttempt:
    asked = error.after if isinstance(error, Retry) else None
    is_hopeless = not isinstance(error, Retry) or failures >= max_attempts
    return NextAttempt(time.time() + max(backoff(failures), asked or 0), is_hopeless, bool(asked))


def backoff(failures: int, first: float = 0.5, longest: float = 600) -> float:
    """Seconds to wait. Doubles with each failure, with jitter, so that those who failed together return apart."""
    return min(first * 2.0 ** min(failures - 1, 20), longest) * random.uniform(0.8, 1.2)
