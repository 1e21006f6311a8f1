"""Tasks that could not be scored: what a job keeps of their reasons, and when they put the oracle in doubt."""

from collections.abc import Iterable, Mapping

FAILURES_OF_A_BROKEN_ORACLE = 20
"""So many before any score are not the fault of the sets."""
_MOST_REASONS = 10
"""Every answer rewrites the job's row, which holds them."""


def tallied(counts: Mapping[str, int], reasons: Iterable[str]) -> dict[str, int]:
    """Adds these reasons to the counts, as far as there is room for new ones. The commonest comes first."""
    tally = dict(counts)
    for reason in reasons:
        if reason in tally or len(tally) < _MOST_REASONS:
            tally[reason] = tally.get(reason, 0) + 1
    return dict(sorted(tally.items(), key=lambda entry: -entry[1]))


def untallied(counts: Mapping[str, int], reason: str | None) -> dict[str, int]:
    """Without one task that gave this reason."""
    return {each: left for each, count in counts.items() if (left := count - (each == reason))}


def broken_oracle_notice(failed_tasks: int, counts: Mapping[str, int]) -> str:
    commonest = max(counts, key=counts.__getitem__)
    return (
        f"The first {failed_tasks:,} tasks all failed: {commonest.rstrip('.')}. "
        "Mend the oracle, then resume the job. If it is these sets that cannot be scored, just resume it."
    )
