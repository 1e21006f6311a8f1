"""`auto`: the best set that a given number of rounds and tasks can find. docs/auto.md describes the method."""

from roundwise.selection.auto.algorithm import Auto

__all__ = ["Auto"]
