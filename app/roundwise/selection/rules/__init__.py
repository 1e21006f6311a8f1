"""Limits on what the chosen items may add up to, and the search for sets that meet them."""

from roundwise.selection.rules.linear import Rules

__all__ = ["Rules"]
