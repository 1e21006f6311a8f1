"""How long to wait before trying again."""

import random

_FIRST_SECONDS = 0.5
_LONGEST_SECONDS = 600


def backoff(failures: int) -> float:
    """Doubles with each failure, with jitter so that those who failed together do not return together."""
    return min(_FIRST_SECONDS * 2.0 ** min(failures - 1, 20), _LONGEST_SECONDS) * random.uniform(0.8, 1.2)
