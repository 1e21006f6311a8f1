"""The OpenAPI document: FastAPI's, with the bodies that `JsonBody` reads and the errors as they really are."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from fastapi.routing import iter_route_contexts
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from roundwise.api.json_bodies import JsonBody
from roundwise.api.problems import MEDIA_TYPE, Problem

_REFERENCE = "#/components/schemas/{model}"


def document(app: FastAPI, public_url: str) -> dict[str, Any]:
    openapi = get_openapi(
        title="Roundwise", version=version("roundwise"), routes=app.routes, servers=[{"url": public_url}]
    )
    bodies = {
        (route.path_format, method.lower()): dependency.call.model
        for route in iter_route_contexts(app.routes)
        if getattr(route, "include_in_schema", False) and hasattr(route, "dependant")
        for dependency in route.dependant.dependencies
        if isinstance(dependency.call, JsonBody)
        for method in route.methods or ()
    }
    models: list[type[BaseModel]] = [Problem, *dict.fromkeys(bodies.values())]
    references, schemas = models_json_schema([(model, "validation") for model in models], ref_template=_REFERENCE)
    for (path, method), model in bodies.items():
        content = {"application/json": {"schema": references[model, "validation"]}}
        openapi["paths"][path][method]["requestBody"] = {"required": True, "content": content}
    error = {"description": "A problem", "content": {MEDIA_TYPE: {"schema": references[Problem, "validation"]}}}
    for operations in openapi["paths"].values():
        for operation in operations.values():
            operation["responses"].pop("422", None)
            operation["responses"] |= {"4XX": error, "503": error}
    components = openapi["components"]["schemas"] | schemas["$defs"]
    openapi["components"]["schemas"] = {
        name: components[name] for name in sorted(components) if "ValidationError" not in name
    }
    return openapi
