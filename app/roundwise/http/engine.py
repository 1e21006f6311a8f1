"""How a route reaches the engine."""

from copy import copy
from typing import Annotated

from fastapi import Depends, FastAPI, Request
from starlette.datastructures import State

from roundwise.engine.runtime.context import Engine


def with_engine(shared: FastAPI, engine: Engine) -> FastAPI:
    """A copy that has its own state, and shares the routes, which are slow to prepare."""
    app = copy(shared)
    app.state = State({"engine": engine})
    return app


def engine_of(request: Request) -> Engine:
    engine: Engine = request.app.state.engine
    return engine


async def _engine(request: Request) -> Engine:
    """FastAPI would run a plain function in a thread."""
    return engine_of(request)


TheEngine = Annotated[Engine, Depends(_engine)]
