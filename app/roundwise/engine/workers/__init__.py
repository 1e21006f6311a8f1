"""A queue's workers: what they are given, and who they are."""
