"""How a route reaches the engine."""

from typing import Annotated

from fastapi import Depends, Request

from roundwise.engine.runtime.context import Engine


def engine_of(request: Request) -> Engine:
    engine: Engine = request.app.state.engine
    return engine


async def _engine(request: Request) -> Engine:
    """FastAPI would run a plain function in a thread."""
    return engine_of(request)


TheEngine = Annotated[Engine, Depends(_engine)]
