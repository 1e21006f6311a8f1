"""Limits on what the chosen items may add up to: as users write them, as rows of numbers, and in words."""
