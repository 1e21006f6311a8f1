"""Advances rounds, delivers tasks and takes answers."""
