"""Counts and sums of money as people read them."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def money(amount: float | None) -> str:
    if amount is None:
        return "–"
    return f"{amount:.2g}" if 0 < amount < 0.01 else f"{amount:,.2f}"
