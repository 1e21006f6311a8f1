"""Roundwise: the best k of n items, in a few rounds of questions."""

__version__ = "0.1.0"
