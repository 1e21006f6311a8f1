"""Assembles the service: its logs, its start and its stop."""
