"""The schema.

Times are seconds since the epoch, which no time zone can touch. Whoever writes anything of a job first locks its
row in `jobs`: that one order rules out deadlocks, and keeps the job's counters true.
"""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    SmallInteger,
    Table,
    Text,
    false,
    text,
)

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
    }
)


def _job(*, primary_key: bool = True) -> Column[int]:
    return Column("job", ForeignKey("jobs.key", ondelete="CASCADE"), primary_key=primary_key, nullable=False)


def _required(name: str, kind: Any) -> Column[Any]:
    return Column(name, kind, nullable=False)


def _partial(name: str, *columns: str, where: str) -> Index:
    return Index(name, *columns, sqlite_where=text(where), postgresql_where=text(where))


# Small, because every answer rewrites it.
jobs = Table(
    "jobs",
    metadata,
    Column("key", Integer, primary_key=True),
    Column("id", Text, nullable=False, unique=True),
    Column("name", Text),
    _required("status", Text),
    Column("attention", Text),
    _required("step", Integer),  # raised by whatever makes a step that is being computed stale
    _required("revision", Integer),  # raised when the oracle's settings change, or items are withdrawn
    _required("rounds", Integer),
    _required("tasks", Integer),
    _required("open_tasks", Integer),
    _required("hurry", Boolean),
    Column("close_at", Double),  # from this time on, the closing rule ends the round…
    Column("close_below", Integer),  # …once no more than this many tasks are open
    Column("hold_until", Double),  # the oracle gets nothing before this
    _required("usage", JSON),
    _required("created_at", Double),
    Column("ended_at", Double),
    Column("failed_tasks", Integer, nullable=False, server_default="0"),
    Column("failures", JSON, nullable=False, server_default="{}"),  # how many tasks gave each of the first reasons
    Column("has_score", Boolean, nullable=False, server_default=false()),  # whether any answer has not failed
    Column("handed_on", Integer, nullable=False, server_default="0"),  # tasks that nobody got, and that cost nothing
    Column("known", Integer, nullable=False, server_default="0"),  # how many answers it had before its first round
    Column("must_recall", Boolean, nullable=False, server_default=false()),  # its state lags behind its inputs
    Column("recalled_in", Integer),  # the round in which it last learned from all its answers
    sqlite_autoincrement=True,
)

specs = Table(
    "specs",
    metadata,
    _job(),
    Column("idempotency_key", Text, unique=True),
    Column("digest", Text),
    _required("item_count", Integer),
    _required("options", Text),
    _required("shown", JSON),  # the oracle and the notification address, without secrets
    Column("notify", Text),
    _required("oracle", Text),
)

states = Table("states", metadata, _job(), _required("standing", Text), Column("state", Text))

items = Table(
    "items",
    metadata,
    _job(),
    Column("position", Integer, primary_key=True),
    _required("id", Text),
    Column("label", Text),
    Column("text", Text),
    Column("image_url", Text),
    Column("attributes", Text),  # a JSON object
)

rounds = Table(
    "rounds",
    metadata,
    _job(),
    Column("number", Integer, primary_key=True),
    _required("purpose", Text),
    _required("first_task", Integer),  # a round's tasks have consecutive numbers
    _required("tasks", Integer),
    _required("withdrawn", Integer),
    _required("closable", Boolean),
    _required("opened_at", Double),
    Column("closed_at", Double),
    Column("closing", Text),
    Column("best_value", Double),
    Column("bound", Double),
)

# A base takes the number of its round's first task, plus its own position in the round.
bases = Table(
    "bases",
    metadata,
    _job(),
    Column("number", Integer, primary_key=True),
    _required("round", Integer),
    _required("change", SmallInteger),
    _required("items", LargeBinary),
)

BLOCK = 500
"""A task's block is its number // BLOCK. Blocks are stored, so this cannot change without a migration."""

# What each task asks. Answers known beforehand count as tasks here, with numbers below 0 and bases in a round 0.
task_blocks = Table(
    "task_blocks",
    metadata,
    _job(),
    Column("block", Integer, primary_key=True),
    _required("tasks", LargeBinary),
)

# A task is in one span until it has a row in `answers`. A span is consecutive tasks of one block, all in one state.
spans = Table(
    "spans",
    metadata,
    _job(),
    Column("block", Integer, primary_key=True),
    Column("number", Integer, primary_key=True),  # of its first task
    _required("size", Integer),
    Column("available_at", Double),  # in the future while leased; null once withdrawn
    Column("leased_at", Double),
    Column("worker", Text),
    _partial("ix_spans_open", "job", "available_at", "number", where="available_at IS NOT NULL"),
    sqlite_with_rowid=False,
)

# No foreign key: checking it would be a large part of the cost of a row. Deleting a job deletes these by hand.
answers = Table(
    "answers",
    metadata,
    Column("job", Integer, primary_key=True),
    Column("number", Integer, primary_key=True),  # its task's
    Column("leased_at", Double),
    _required("answered_at", Double),
    Column("value", Double),
    _required("withdrawn", Boolean),  # the job went on without it
    _required("key", LargeBinary),
    Column("worker", Text),
    Column("failed", Text),  # why it has no value
    sqlite_with_rowid=False,
)

workers = Table(
    "workers",
    metadata,
    _job(),
    Column("name", Text, primary_key=True),
    _required("answers", Integer),
    _required("blocked", Boolean),
    _required("details", JSON),  # what a panel says about them
    _required("first_seen", Double),
    _required("last_seen", Double),
    Column("done", Boolean, nullable=False, server_default=false()),  # they have said so
)

# The sets that a worker must not get again, other than in the task named.
seen = Table(
    "seen",
    metadata,
    _job(),
    Column("worker", Text, primary_key=True),
    Column("set_key", LargeBinary, primary_key=True),
    Column("task", Integer),
    sqlite_with_rowid=False,
)

# The outbox. A delivery takes the number of its first task.
deliveries = Table(
    "deliveries",
    metadata,
    _job(),
    Column("number", Integer, primary_key=True),
    _required("round", Integer),
    _required("tasks", Integer),
    _required("status", Text),
    _required("attempts", Integer),
    _required("sendings", Integer),
    _required("failures", Integer),  # in a row
    Column("attempted_at", Double),
    Column("due_at", Double),  # null once done
    Column("error", Text),
    _required("memo", JSON),
    _partial("ix_deliveries_open", "job", "number", "due_at", where="due_at IS NOT NULL"),
)

events = Table(
    "events",
    metadata,
    _job(),
    Column("number", Integer, primary_key=True),
    _required("type", Text),
    _required("round", Integer),
    Column("detail", Text),
    _required("at", Double),
    _required("attempts", Integer),
    Column("error", Text),
    Column("due_at", Double),  # null unless the owner is still to be told
    Column("notified_at", Double),
    Column("change", JSON(none_as_null=True)),  # what the operator changed, and why
)

tokens = Table(
    "tokens",
    metadata,
    Column("digest", Text, primary_key=True),
    _job(primary_key=False),
    _required("kind", Text),
    _required("created_at", Double),
    Column("revoked_at", Double),
    Index("ix_tokens_job", "job"),
)

# Always empty between transactions: the readiness check writes here.
probes = Table("probes", metadata, _required("padding", LargeBinary))

# What the servers have to do, and when. A job that only waits has no row here, and costs nothing.
duties = Table(
    "duties",
    metadata,
    _job(),
    Column("kind", Text, primary_key=True),
    Column("due_at", Double),
    Column("claim", BigInteger),
    Column("claimed_until", Double),
)
