"""Alembic's scripts. They ship in the wheel, and the server applies them when it starts."""
