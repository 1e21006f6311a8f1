"""Roundwise: the best k of n items, in a few rounds of questions."""
