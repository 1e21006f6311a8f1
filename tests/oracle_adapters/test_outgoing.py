import asyncio
import gzip
import ssl
import threading
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import httpx
import pytest
from pydantic import SecretStr
from standardwebhooks.webhooks import Webhook

from oracle_adapters.destinations import check_destination
from oracle_adapters.errors import Refused, Retry
from oracle_adapters.outgoing import Outgoing, retry_after
from oracle_adapters.signing import is_signed, signed_headers
from oracle_adapters.tls import tls_context
from tests.harness.endpoints import SECRET, replying


@pytest.mark.parametrize(
    "address",
    ["169.254.0.7", "fe80::1", "fe80::1%eth0", "::ffff:169.254.0.7", "64:ff9b::a9fe:7", "fd00:ec2::7"],
)
def test_link_local_addresses_are_refused_even_if_allowed(address):
    for host, resolved in [(address, None), ("oracle.example", address)]:
        with pytest.raises(Refused, match="link-local"):
            check_destination(host, resolved, ["*", "0.0.0.0/0", "::/0"])


@pytest.mark.parametrize(
    ("host", "address", "allowed", "is_allowed"),
    [
        ("oracle.example", "192.0.2.1", [], True),
        ("Lab.Oracle.example.", "192.0.2.1", ["*.oracle.example"], True),
        ("oracle.example.test", None, ["oracle.example"], False),
        ("lab", "10.1.2.3", ["10.0.0.0/8"], True),
        ("lab", "192.0.2.1", ["10.0.0.0/8"], False),
        ("lab", None, ["10.0.0.0/8"], True),
        ("::1", None, ["127.0.0.1"], False),
    ],
)
def test_the_allow_list_takes_names_and_networks(host, address, allowed, is_allowed):
    if is_allowed:
        assert check_destination(host, address, allowed) is None
    else:
        with pytest.raises(Refused, match="ROUNDWISE_ALLOWED_HOSTS"):
            check_destination(host, address, allowed)


def post(url, allowed=(), seconds=30, **options):
    async def request():
        http = Outgoing(allowed)
        try:
            return await http.request("POST", url, seconds=seconds, **options)
        finally:
            await http.close()

    return asyncio.run(request())


def test_a_name_is_checked_by_the_address_that_it_resolves_to(endpoint):
    endpoint.respond, url = replying(204), f"http://localhost:{endpoint.server_port}"
    with pytest.raises(Refused):
        post(url, allowed=["192.0.2.0/24"])
    assert endpoint.received == []
    assert post(url, allowed=["127.0.0.0/8", "::1"]).status_code == 204


def test_a_reply_is_bounded_in_size_and_time(endpoint):
    endpoint.respond = replying(200, content=b"x" * 1001)
    with pytest.raises(Retry, match="larger than 1,000 bytes"):
        post(endpoint.url, most_bytes=1000)
    bomb = httpx.Response(200, content=gzip.compress(b"x" * 500_000))
    bomb.headers["content-encoding"] = "gzip"
    endpoint.respond = lambda request: bomb
    assert len(post(endpoint.url, most_bytes=1000).content) < 1000
    given_up = threading.Event()
    endpoint.respond = lambda request: given_up.wait() and httpx.Response(200)
    with pytest.raises(Retry, match=r"no reply within 0\.05 s"):
        post(endpoint.url, seconds=0.05)
    given_up.set()


def test_retry_after_takes_seconds_or_a_date():
    def seconds(text):
        return retry_after(httpx.Response(429, headers={"retry-after": text}))

    assert [seconds(text) for text in ("7", "1e99", "-1", "nan", "soon", "")] == [7, 86400, None, None, None, None]
    assert 3000 < seconds(format_datetime(datetime.now(UTC) + timedelta(hours=1), usegmt=True)) <= 3600


def test_retry_after_ms_comes_first():
    replies = [httpx.Response(429, headers={"retry-after-ms": text, "retry-after": "7"}) for text in ("250", "nan")]
    assert list(map(retry_after, replies)) == [0.25, 7]


def test_an_unknown_authority_is_refused_at_once_unless_the_system_has_it(endpoint, monkeypatch, request):
    authority, endpoint.respond = endpoint.turn_to_https(), replying(204)
    with pytest.raises(Refused, match="certificate is not trusted"):
        post(endpoint.url)
    monkeypatch.setattr(ssl.SSLContext, "load_default_certs", lambda context: authority.configure_trust(context))
    for name in ("SSL_CERT_FILE", "SSL_CERT_DIR"):
        monkeypatch.delenv(name, raising=False)
    tls_context.cache_clear()
    request.addfinalizer(tls_context.cache_clear)
    assert post(endpoint.url).status_code == 204


def test_only_a_fresh_signature_of_this_very_body_holds():
    secret, body = SecretStr(SECRET), b'{"a":1}'
    headers = signed_headers(secret, "msg_1", body)
    assert is_signed(secret, headers, body)
    assert not is_signed(secret, headers, body + b" ")
    assert not is_signed(secret, headers | {"webhook-timestamp": "nan"}, body)
    long_ago = datetime.fromtimestamp(1_700_000_000, UTC)
    signature = Webhook(SECRET).sign("msg_1", long_ago, body)
    assert signature == "v1,AMaOha7DUT/0J0JMycRuYOBSvbx3WtwLd2khXXbaVj4="
    assert not is_signed(secret, headers | {"webhook-timestamp": "1700000000", "webhook-signature": signature}, body)
