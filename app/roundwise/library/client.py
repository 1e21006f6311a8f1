"""Jobs on a server."""

import secrets
from collections.abc import Iterable
from typing import Any, Self

from roundwise.library.backends import Server
from roundwise.library.background import wait_for
from roundwise.library.job import Job, find_job
from roundwise.library.job_fields import described
from roundwise.library.rest_api import DEFAULT_SERVER
from roundwise.library.wording import Json


class Client:
    """Creates and opens jobs on a server.

    `token` is its admin token, by default ROUNDWISE_TOKEN. If a server that has answered goes away, each request is
    repeated for up to `patience` seconds.

    >>> with Client(url, token=token) as client:
    ...     job = client.create_job(range(10), k=2)
    ...     sorted(job.run(sum).items)
    [8, 9]
    """

    def __init__(self, url: str = DEFAULT_SERVER, token: str | None = None, *, patience: float = 600) -> None:
        self._server = Server(url, token, patience)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        wait_for(self._server.close())

    def create_job(self, items: Iterable[Any], k: int | None = None, **fields: Any) -> Job:
        """Takes a job's fields as `select` does. By default the job has a queue, for `ask`, `run` or any worker."""
        own, job = described(items, fields | {"k": k})
        return Job(self._server, self._post("/jobs", job)["id"], own)

    def load_job(self, job_id: str | None = None, *, name: str | None = None) -> Job:
        """Opens a job by its id, or the newest one of this name."""
        return find_job(self._server, job_id, name)

    def plan(self, items: Iterable[Any], k: int | None = None, **fields: Any) -> Json:
        """The most rounds, tasks and cost that such a job can take. Nothing is created."""
        return self._post("/plans", described(items, fields | {"k": k})[1])

    def _post(self, path: str, body: Json) -> Json:
        async def post() -> Json:
            async with self._server.session() as api:
                return await api.post(path, body, {"idempotency-key": secrets.token_hex(16)})  # a retry makes no twin

        return wait_for(post())
