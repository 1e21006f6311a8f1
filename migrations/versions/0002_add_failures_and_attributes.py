"""Add failed tasks, and items' attributes.

Every new column is null or has a constant default, so neither database rewrites a table.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("tasks", sa.Column("failed", sa.Text()))
    op.add_column("reused", sa.Column("failed", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("jobs", sa.Column("failed_tasks", sa.Integer(), nullable=False, server_default="0"))
    op.add_column("jobs", sa.Column("failures", sa.JSON(), nullable=False, server_default="{}"))
    op.add_column("jobs", sa.Column("has_score", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.execute("UPDATE jobs SET has_score = tasks > open_tasks")
    op.add_column("items", sa.Column("attributes", sa.Text()))
    op.add_column("jobs", sa.Column("handed_on", sa.Integer(), nullable=False, server_default="0"))
    op.add_column("workers", sa.Column("done", sa.Boolean(), nullable=False, server_default=sa.false()))
