"""Split the table of tasks in three, and add failed tasks and items' attributes."""

import struct
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_BLOCK = 500
_RECORD = struct.Struct("<iii16s")
_TASKS_A_PAGE = 100 * _BLOCK
_BEFORE_KNOWN = -2_000_000_000


def upgrade() -> None:
    _split_tasks()
    op.create_table("probes", sa.Column("padding", sa.LargeBinary(), nullable=False))
    op.add_column("jobs", sa.Column("failed_tasks", sa.Integer(), nullable=False, server_default="0"))
    op.add_column("jobs", sa.Column("failures", sa.JSON(), nullable=False, server_default="{}"))
    op.add_column("jobs", sa.Column("has_score", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.execute("UPDATE jobs SET has_score = tasks > open_tasks")
    op.add_column("items", sa.Column("attributes", sa.Text()))
    op.add_column("jobs", sa.Column("handed_on", sa.Integer(), nullable=False, server_default="0"))
    op.add_column("workers", sa.Column("done", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("jobs", sa.Column("known", sa.Integer(), nullable=False, server_default="0"))
    op.add_column("jobs", sa.Column("must_recall", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("jobs", sa.Column("recalled_in", sa.Integer()))
    op.add_column("events", sa.Column("change", sa.JSON()))
    _move_reused()


def _job() -> sa.Column[int]:
    return sa.Column("job", sa.Integer(), sa.ForeignKey("jobs.key", ondelete="CASCADE"), primary_key=True)


def _split_tasks() -> None:
    """Into what they ask, their answers, and spans of those that have none."""
    task_blocks = op.create_table(
        "task_blocks",
        _job(),
        sa.Column("block", sa.Integer(), primary_key=True),
        sa.Column("tasks", sa.LargeBinary(), nullable=False),
    )
    if op.get_bind().dialect.name == "postgresql":
        op.execute("ALTER TABLE task_blocks ALTER tasks SET STORAGE EXTERNAL")  # hashes do not compress
    spans = op.create_table(
        "spans",
        _job(),
        sa.Column("block", sa.Integer(), primary_key=True),
        sa.Column("number", sa.Integer(), primary_key=True),
        sa.Column("size", sa.Integer(), nullable=False),
        sa.Column("available_at", sa.Double()),
        sa.Column("leased_at", sa.Double()),
        sa.Column("worker", sa.Text()),
        sqlite_with_rowid=False,
    )
    is_open = sa.text("available_at IS NOT NULL")
    order = ["job", "available_at", "number"]
    op.create_index("ix_spans_open", "spans", order, sqlite_where=is_open, postgresql_where=is_open)
    op.create_table(
        "answers",
        sa.Column("job", sa.Integer(), primary_key=True),
        sa.Column("number", sa.Integer(), primary_key=True),
        sa.Column("leased_at", sa.Double()),
        sa.Column("answered_at", sa.Double(), nullable=False),
        sa.Column("value", sa.Double()),
        sa.Column("withdrawn", sa.Boolean(), nullable=False),
        sa.Column("key", sa.LargeBinary(), nullable=False),
        sa.Column("worker", sa.Text()),
        sa.Column("failed", sa.Text()),
        sqlite_with_rowid=False,
    )
    kept = "job, number, leased_at, answered_at, value, withdrawn, key, worker"
    op.execute(f"INSERT INTO answers ({kept}) SELECT {kept} FROM tasks WHERE answered_at IS NOT NULL")
    for job, page in _pages_of_tasks():
        blocks = [(block, list(rows)) for block, rows in groupby(page, lambda row: row.number // _BLOCK)]
        op.bulk_insert(task_blocks, [{"job": job, "block": block, "tasks": _packed(rows)} for block, rows in blocks])
        op.bulk_insert(spans, [{"job": job, "block": block, **span} for block, rows in blocks for span in _spans(rows)])
    op.drop_table("tasks")


def _pages_of_tasks() -> Iterator[tuple[int, Sequence[Any]]]:
    """Each is whole blocks of one job."""
    connection = op.get_bind()
    page = sa.text(
        "SELECT number, base, arg, key, answered_at, available_at, leased_at, worker FROM tasks "
        "WHERE job = :job AND number >= :start AND number < :stop ORDER BY number"
    )
    for job, count in connection.execute(sa.text("SELECT key, tasks FROM jobs")).all():
        for start in range(0, count + 1, _TASKS_A_PAGE):
            yield job, connection.execute(page, {"job": job, "start": start, "stop": start + _TASKS_A_PAGE}).all()


def _packed(rows: Sequence[Any]) -> bytes:
    return b"".join(_RECORD.pack(*row[:4]) for row in rows)


def _spans(rows: Sequence[Any]) -> Iterator[dict[str, Any]]:
    for (answered_at, available_at, leased_at, worker), alike in groupby(rows, lambda row: row[4:]):
        if answered_at is None:
            numbers = [row.number for row in alike]
            state = {"available_at": available_at, "leased_at": leased_at, "worker": worker}
            yield {"number": numbers[0], "size": len(numbers), **state}


def _move_reused() -> None:
    """They become answers known beforehand. Their sets were never stored, for which base 0 stands."""
    op.execute("UPDATE jobs SET known = (SELECT count(*) FROM reused WHERE reused.job = jobs.key)")
    op.execute(
        "INSERT INTO answers (job, number, answered_at, value, withdrawn, key, worker) "
        f"SELECT job, {_BEFORE_KNOWN} + row_number() OVER (PARTITION BY job ORDER BY reused.key), "
        "created_at, value, false, reused.key, worker FROM reused JOIN jobs ON jobs.key = reused.job"
    )
    op.execute(
        "INSERT INTO workers (job, name, answers, blocked, details, first_seen, last_seen) "
        "SELECT job, worker, 0, false, '{}', min(answered_at), min(answered_at) FROM answers "
        "WHERE number < 0 AND worker IS NOT NULL GROUP BY job, worker ON CONFLICT DO NOTHING"
    )
    connection, task_blocks = op.get_bind(), sa.table("task_blocks", *map(sa.column, ("job", "block", "tasks")))
    keys = sa.text("SELECT number, 0, 0, key FROM answers WHERE job = :job AND number < 0 ORDER BY number")
    for job in connection.scalars(sa.text("SELECT key FROM jobs WHERE known > 0")).all():
        blocks = groupby(connection.execute(keys, {"job": job}).all(), lambda row: row.number // _BLOCK)
        op.bulk_insert(task_blocks, [{"job": job, "block": n, "tasks": _packed(list(rows))} for n, rows in blocks])
    op.drop_table("reused")
