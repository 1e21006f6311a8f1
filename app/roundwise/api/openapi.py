"""The OpenAPI document: FastAPI's, with the bodies that `JsonBody` reads and the errors as they really are."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from fastapi.routing import APIRoute, iter_route_contexts
from pydantic import BaseModel

from roundwise.api.json_bodies import JsonBody
from roundwise.api.problems import MEDIA_TYPE, Problem


def document(app: FastAPI, public_url: str) -> dict[str, Any]:
    bodies = {
        (route.path_format, method.lower()): dependency.call.model
        for route in iter_route_contexts(app.routes)
        if getattr(route, "include_in_schema", False) and hasattr(route, "dependant")
        for dependency in route.dependant.dependencies
        if isinstance(dependency.call, JsonBody)
        for method in route.methods or ()
    }
    # Described in one pass with the replies, so that two models of one name are told apart.
    models: list[type[BaseModel]] = [Problem, *bodies.values()]
    stand_ins = {model: _route_that_takes(model) for model in models}
    routes = [*app.routes, *stand_ins.values()]
    openapi = get_openapi(title="Roundwise", version=version("roundwise"), routes=routes, servers=[{"url": public_url}])
    described = {model: openapi["paths"].pop(route.path)["post"]["requestBody"] for model, route in stand_ins.items()}
    for (path, method), model in bodies.items():
        openapi["paths"][path][method]["requestBody"] = described[model]
    error = {"description": "A problem", "content": {MEDIA_TYPE: described[Problem]["content"]["application/json"]}}
    for operations in openapi["paths"].values():
        for operation in operations.values():
            operation["responses"].pop("422", None)
            operation["responses"] |= {"4XX": error, "503": error}
    schemas = openapi["components"]["schemas"]
    openapi["components"]["schemas"] = {name: schemas[name] for name in schemas if "ValidationError" not in name}
    return openapi


def _route_that_takes(model: type[BaseModel]) -> APIRoute:
    def take(body: BaseModel) -> None: ...

    take.__annotations__["body"] = model
    return APIRoute(f"/{model.__module__}.{model.__name__}", take, methods=["POST"])
