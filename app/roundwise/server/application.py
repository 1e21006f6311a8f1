"""Puts the API, the pages and the scheduler together in one process."""

import asyncio
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache, partial
from types import FrameType
from urllib.parse import urlsplit

import uvicorn
from fastapi import FastAPI
from starlette.middleware import Middleware
from starlette.types import ASGIApp

from roundwise.api import openapi, problems
from roundwise.api import routes as api
from roundwise.engine.runtime.context import Engine, open_engine
from roundwise.engine.runtime.scheduler import scheduling
from roundwise.http.engine import with_engine
from roundwise.jobs.errors import CannotStart
from roundwise.settings import Settings
from roundwise.web import routes as web


def application(engine: Engine) -> FastAPI:
    app = with_engine(_routed(), engine)
    # A new list: `add_middleware` would add to the one that the copies share.
    app.user_middleware = [Middleware(_behind, urlsplit(engine.settings.public_url).path)]
    app.openapi = cache(partial(openapi.document, app, engine.settings.public_url))  # type: ignore[method-assign]
    return app


@cache
def _routed() -> FastAPI:
    """Preparing the routes is most of a server's start, so all in one process share them."""
    app = FastAPI(openapi_url=None, redirect_slashes=False, generate_unique_id_function=lambda route: route.name)
    app.include_router(api.router)
    app.include_router(web.router)
    problems.install(app)
    return app


def _behind(app: ASGIApp, prefix: str) -> ASGIApp:
    """Lets a reverse proxy strip the prefix or leave it on. uvicorn's own root path allows only the first."""
    return lambda scope, receive, send: app({**scope, "root_path": prefix}, receive, send)


def listen(host: str, port: int) -> socket.socket:
    """Bound before anything else starts, so that a busy port is a plain error and port 0 can be looked up."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise CannotStart(f"Cannot listen on {host} port {port}: {str(error.strerror).partition(' (')[0]}.") from error
    # Connections inherit this. Without it, each reply's body waits 40 ms for its head to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


class Server(uvicorn.Server):
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        # No access log: sign-in and invite links hold tokens.
        options = {"log_config": None, "access_log": False, "server_header": False}
        super().__init__(uvicorn.Config(application(engine), lifespan="off", timeout_graceful_shutdown=10, **options))  # type: ignore[arg-type]

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Unlike uvicorn's, does not raise the signal again, which would cut the scheduler's draining short."""
        self.force_exit, self.should_exit = self.should_exit, True

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self.engine.stopping.set()
        await super().shutdown(sockets)


@asynccontextmanager
async def serving(settings: Settings, listener: socket.socket) -> AsyncIterator[tuple[Server, asyncio.Task[None]]]:
    """Serves while the block runs. The task ends when a signal has asked the server to stop."""
    with listener:
        async with open_engine(settings) as engine, scheduling(engine):
            server = Server(engine)
            running = asyncio.create_task(server.serve([listener]))
            try:
                yield server, running
            finally:
                server.should_exit = True
                await running
