import asyncio
from contextlib import aclosing

import pytest

from roundwise.jobs.errors import Invalid
from roundwise.library.rest_api import Api


def test_a_socks_proxy_is_taken_and_an_unknown_kind_is_named(monkeypatch):
    """No request is made."""
    monkeypatch.delenv("no_proxy", raising=False)
    monkeypatch.delenv("NO_PROXY", raising=False)
    monkeypatch.setenv("all_proxy", "socks5://127.0.0.1:1080")
    asyncio.run(Api("http://roundwise.example", "token", patience=0, say=print).aclose())
    monkeypatch.setenv("all_proxy", "socks4://someone:a-password@127.0.0.1:1080")
    with pytest.raises(Invalid, match="ALL_PROXY") as refusal:
        Api("http://roundwise.example", "token", patience=0, say=print)
    assert "a-password" not in str(refusal.value)


def test_an_untrusted_certificate_is_not_taken_for_a_server_that_is_away(endpoint):
    async def list_jobs():
        async with aclosing(Api(endpoint.url, "token", patience=60, say=pytest.fail)) as api:
            await api.get("/jobs")

    endpoint.turn_to_https()
    with pytest.raises(Invalid, match="certificate is not trusted"):
        asyncio.run(list_jobs())
