"""Routes about the server itself."""

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import JSONResponse

from roundwise.api import guards
from roundwise.http.engine import TheEngine

public = APIRouter(tags=["service"])
router = APIRouter(tags=["service"], dependencies=[Depends(guards.admin)])


@public.head("/healthz", include_in_schema=False)
@public.get("/healthz")
async def check_health(engine: TheEngine) -> dict[str, str]:
    """200 while the database answers."""
    await engine.database.ping()
    return {"status": "ok"}


@public.head("/readyz", include_in_schema=False)
@public.get("/readyz")
async def check_readiness(engine: TheEngine) -> dict[str, str]:
    """200 while the database can be written."""

    async def probe(requests: list[None]) -> list[None]:
        await engine.database.probe()
        return requests

    # Anyone may ask, so all who ask at once share one write.
    await engine.group_commit.submit(check_readiness, None, probe)
    return {"status": "ok"}


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
async def get_metrics(engine: TheEngine) -> Response:
    """For Prometheus."""
    return Response(await engine.metrics.exposition(engine.database), media_type="text/plain; version=0.0.4")


@router.get("/openapi.json", include_in_schema=False)
def get_openapi(request: Request) -> Response:
    return JSONResponse(request.app.openapi())
