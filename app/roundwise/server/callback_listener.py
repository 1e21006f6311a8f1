"""Listens for an HTTP oracle's callbacks while `roundwise run` lasts. It serves no other route."""

import asyncio
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn
from fastapi import FastAPI

from roundwise.api import answers, problems
from roundwise.engine.runtime.context import Engine, open_engine
from roundwise.server.application import listen
from roundwise.server.start_up import load_settings


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """They are the command's to handle."""
        yield


@asynccontextmanager
async def open_listening_engine(database_url: str, port: int, public_url: str | None) -> AsyncIterator[Engine]:
    """It listens on loopback only. A distant oracle needs a tunnel to the port, whose address is `public_url`."""
    with listen("127.0.0.1", port) as listener:
        public_url = public_url or f"http://127.0.0.1:{listener.getsockname()[1]}"
        settings = load_settings(database_url=database_url, public_url=public_url)
        async with open_engine(settings) as engine, _serving(engine, listener):
            yield engine


@asynccontextmanager
async def _serving(engine: Engine, listener: socket.socket) -> AsyncIterator[None]:
    app = FastAPI(openapi_url=None)
    app.state.engine = engine
    app.include_router(answers.from_oracles, prefix="/api/v1")
    problems.install(app)
    server = _Server(
        uvicorn.Config(app, lifespan="off", log_config=None, access_log=False, timeout_graceful_shutdown=5)
    )
    running = asyncio.create_task(server.serve([listener]))
    try:
        yield
    finally:
        server.should_exit = True
        await running
