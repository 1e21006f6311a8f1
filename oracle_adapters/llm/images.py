"""Fetches items' images, for an endpoint that takes them only as data."""

import base64

from cachetools import TTLCache

from oracle_adapters.errors import OracleError, Refused, Retry
from oracle_adapters.outgoing import Outgoing, require_success
from oracle_adapters.protocol import Card

_MAX_IMAGE_BYTES = 10 * 2**20
_SECONDS = 30
_fetched: TTLCache[str, str] = TTLCache(maxsize=64 * 2**20, ttl=3600, getsizeof=len)
"""Each item is in many sets."""


async def with_image_data(card: Card, http: Outgoing) -> Card:
    if not (url := card.image_url) or url.lower().startswith("data:"):
        return card
    try:
        http.check(url)
        data = _fetched.get(url) or _fetched.setdefault(url, await _data_url(url, http))
    except OracleError as error:
        kind = Retry if isinstance(error, Retry) else Refused
        raise kind(f"could not fetch the image of {card.id}: {error}") from error
    return card._replace(image_url=data)


async def _data_url(url: str, http: Outgoing) -> str:
    reply = await http.request("GET", url, seconds=_SECONDS, most_bytes=_MAX_IMAGE_BYTES)
    if reply.status_code == 404:
        raise Refused(f"{reply.url.host} has no such file")
    media_type = require_success(reply).headers.get("content-type", "").partition(";")[0].strip().lower()
    if not media_type.startswith("image/"):
        raise Refused(f"{reply.url.host} sent something that is not an image")
    return f"data:{media_type};base64,{base64.b64encode(reply.content).decode()}"
