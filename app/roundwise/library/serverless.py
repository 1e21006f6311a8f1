"""Jobs that need no server: in memory, or in a database that a server can open later."""

import os
import weakref
from collections.abc import Iterable
from contextlib import nullcontext
from typing import Any

from roundwise.jobs.errors import Invalid, NotFound
from roundwise.library.background import wait_for
from roundwise.library.callable_scorer import Score, Submits
from roundwise.library.embedded import Embedded
from roundwise.library.job import Job, find_job
from roundwise.library.job_fields import described
from roundwise.library.result import Result
from roundwise.library.wording import counted, tell_user
from roundwise.library.work_loop import OnError

Database = str | os.PathLike[str]


def select(
    items: Iterable[Any],
    score: Score,
    k: int | None = None,
    *,
    n_jobs: int | None = None,
    executor: Submits | None = None,
    on_error: OnError = "stop",
    progress: bool | None = None,
    database: Database | None = None,
    name: str | None = None,
    fresh: bool = False,
    **fields: Any,
) -> Result:
    """Chooses the k items whose set scores highest, in a few rounds of calls to `score`.

    Args:
        items: Strings, integers or the like; or a DataFrame, whose index gives the items and columns their attributes.
        score: Takes a list of items and returns a number, or NaN if the set cannot be scored. It may be `async`.
            With `ask="compare"` it takes two lists and returns 0, 1 or None; with "pick" it returns those it wants.
        k: How many to choose.
        n_jobs: How many sets to score at once: in threads, unless `score` is `async` or there is an `executor`.
        executor: Anything whose `submit` gives futures, such as a process pool or a Dask client.
        on_error: Whether an exception from `score` is raised here ("stop"), or fails only its set ("skip").
        progress: Whether to show a bar. By default, in a terminal or notebook once two seconds have passed.
        database: With `name`, where to store every answer, so that the same call resumes: a URL or a file's path.
        fresh: Starts anew under a `name` that is taken.
        fields: Any other field of a job, such as `max_rounds`, `max_tasks`, `noisy`, `goal` or `seed`.

    >>> result = select(["red", "green", "blue", "grey"], lambda words: len(set("".join(words))), k=2)
    >>> result.value
    7.0
    """
    if database is not None and not name:
        raise Invalid("database needs a name, by which the same call finds its job again.")
    job, answered = _open(items, database, fresh, fields | {"k": k, "name": name})
    if answered:
        tell_user(
            f"Using the {counted(answered, 'stored answer')} of the job named {name!r}. "
            "If the scoring has changed, give fresh=True."
        )
    with job if database else nullcontext():  # memory stays open for a moment, and spares the next call its start
        return job.run(score, n_jobs=n_jobs, executor=executor, on_error=on_error, progress=progress)


def create_job(
    items: Iterable[Any],
    k: int | None = None,
    *,
    database: Database | None = None,
    name: str | None = None,
    fresh: bool = False,
    **fields: Any,
) -> Job:
    """A job to `ask` and `tell`. The arguments are those of `select`, and the same call gives the same stored job.

    >>> job = create_job(["soup", "tart", "pie"], k=1)
    >>> job.tell({task.id: len(task.items[0]) * ("t" in task.items[0]) for task in job.ask()})
    >>> job.result.items
    ['tart']
    """
    return _open(items, database, fresh, fields | {"k": k, "name": name})[0]


def load_job(job_id: str | None = None, *, database: Database, name: str | None = None) -> Job:
    """Opens a stored job by its id, or the newest one of this name.

    >>> created = create_job(range(8), k=2, database="lab.db", name="plates")
    >>> load_job(database="lab.db", name="plates").id == created.id
    True
    """
    backend = Embedded.at(database)
    if backend.file and not backend.file.exists():
        raise NotFound(f"There is no database at {backend.file}.")
    return find_job(backend, job_id, name)


def _open(items: Iterable[Any], database: Database | None, fresh: bool, keywords: dict[str, Any]) -> tuple[Job, int]:
    """Also gives how many answers the job has already."""
    own, fields = described(items, keywords)
    backend = Embedded.at(database)
    view = wait_for(backend.resume_or_create(fields, fresh=fresh))
    job = Job(backend, view.id, own)
    if not backend.is_durable:
        weakref.finalize(job, backend.abandoned.append, job.id)
    return job, view.tasks - view.open_tasks
