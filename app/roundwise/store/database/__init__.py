"""Connections, tables and bulk writes: all that knows which database this is."""
