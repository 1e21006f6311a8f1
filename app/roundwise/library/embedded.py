"""The engine in the caller's own process, behind the routes that a server has. Nothing listens on any port."""

import hashlib
import json
import logging
import os
import secrets
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, aclosing, asynccontextmanager
from functools import cache
from pathlib import Path
from typing import ClassVar
from weakref import WeakValueDictionary

import httpx
from fastapi import FastAPI

from roundwise.api import problems, routes
from roundwise.engine.jobs import resume_run, steering
from roundwise.engine.runtime.context import open_engine
from roundwise.engine.runtime.scheduler import scheduling
from roundwise.http.engine import with_engine
from roundwise.jobs.errors import CannotStart, Conflict, Invalid, Unavailable
from roundwise.jobs.spec import JobSpec
from roundwise.jobs.validation import quoted, validated
from roundwise.jobs.views import JobView
from roundwise.library.backends import Backend
from roundwise.library.remote_job import newest_named
from roundwise.library.rest_api import DEFAULT_SERVER, Api
from roundwise.library.wording import Json, tell_user
from roundwise.server.start_up import load_settings
from roundwise.store.database.connections import in_memory
from roundwise.store.database.urls import driver_url

# What the engine logs reaches the caller as an error, or as a job's warning.
logging.getLogger("roundwise").addHandler(logging.NullHandler())


class Embedded(Backend):
    _by_url: ClassVar[WeakValueDictionary[str, "Embedded"]] = WeakValueDictionary()

    def __init__(self, url: str | None, file: Path | None = None) -> None:
        super().__init__()
        self._url, self.file, self.is_durable = url or in_memory(self), file, bool(url)
        self.abandoned: list[str] = []
        """Jobs in memory that nothing refers to any more. They make room when the next one is created."""

    @classmethod
    def at(cls, database: str | os.PathLike[str] | None) -> "Embedded":
        """A URL or a SQLite file's path; None for memory. Jobs in one database share its engine."""
        if database is None:
            return cls._by_url.setdefault(f"the memory of process {os.getpid()}", cls(None))
        text = os.fspath(database)
        try:
            url = driver_url(text if "://" in text else f"sqlite:///{text}")
        except CannotStart as error:
            raise Invalid(str(error)) from error
        # Resolved now, since the working directory may change before the database is next opened.
        file = Path(url.database or "").expanduser().resolve() if url.get_backend_name() == "sqlite" else None
        text = (url.set(database=str(file)) if file else url).render_as_string(hide_password=False)
        return cls._by_url.setdefault(text, cls(text, file))

    @asynccontextmanager
    async def _opened(self) -> AsyncIterator[Api]:
        token = secrets.token_hex()
        try:
            async with open_engine(load_settings(database_url=self._url, admin_token=token)) as self._engine:
                app = with_engine(_application(), self._engine)
                async with aclosing(_InProcess(app, token)) as api:
                    yield api
        except CannotStart as error:
            raise Unavailable(str(error)) from error

    def advancing(self, job_id: str) -> AbstractAsyncContextManager[None]:
        return scheduling(self._engine, job_id)

    async def resume_or_create(self, fields: Json, *, fresh: bool) -> JobView:
        """A name stands for one job: another description under it is refused, unless `fresh`."""
        spec = validated(JobSpec, fields)
        # The oracle's settings are left out, since they can be corrected while a job runs.
        identity = json.dumps(fields | {"oracle": spec.oracle.kind}, sort_keys=True)
        name = spec.name if self.is_durable else None
        fingerprint = hashlib.sha256(identity.encode()).hexdigest()[:20] if name else secrets.token_hex(10)
        if self.file and not self.file.exists():
            await self.close()  # it was deleted a moment ago
        async with self.session() as api:
            while self.abandoned:
                await steering.delete(self._engine, self.abandoned.pop())
            if name and not fresh and (namesake := await newest_named(api, name)):
                same, _ = await resume_run.latest_job(self._engine, fingerprint)
                if not same or same.id != namesake["id"]:
                    raise Conflict(
                        f"The job named {quoted(name)} has other items or options. To open it, use load_job. "
                        "To start anew, give another name, or fresh=True."
                    )
            return await resume_run.resume_or_create(self._engine, spec, fingerprint, fresh=fresh)


@cache
def _application() -> FastAPI:
    """Preparing the routes takes longer than a small job does, so all engines share them."""
    app = FastAPI(openapi_url=None)
    app.include_router(routes.router)
    problems.install(app)
    return app


class _InProcess(Api):
    def __init__(self, app: FastAPI, token: str) -> None:
        self._transport = httpx.ASGITransport(app)
        super().__init__(DEFAULT_SERVER, token, patience=0, say=tell_user, transport=self._transport)

    async def _send(self, request: httpx.Request) -> httpx.Response:
        """Past the client, which would log each request."""
        reply = await self._transport.handle_async_request(request)
        await reply.aread()
        return reply
