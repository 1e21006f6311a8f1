"""Reads what outside services reply."""

from typing import TypeVar

import httpx
from pydantic import BaseModel, ValidationError

from oracle_adapters.errors import Retry

Shape = TypeVar("Shape", bound=BaseModel)


def read_as(shape: type[Shape], reply: httpx.Response) -> Shape:
    try:
        return shape.model_validate_json(reply.content)
    except ValidationError:
        # Without its cause, which quotes the body, which may echo a secret.
        url = reply.request.url
        raise Retry(f"the reply from {url.host}{url.path} is not what that API gives") from None
