"""Runs a user's function or command on sets of items."""
