"""An HTTP server on loopback that replies as a test says, and remembers what it was sent."""

import json
import ssl
import threading
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import trustme
from pydantic import SecretStr

from oracle_adapters.signing import signed_headers
from tests.harness.client import answers_to

SECRET = "whsec_AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8="


@dataclass
class Received:
    method: str
    path: str
    headers: dict
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


class Endpoint(ThreadingHTTPServer):
    """`respond` takes a `Received` and gives an `httpx.Response`. It may be replaced at any time."""

    request_queue_size = 128

    def __init__(self, respond):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.respond, self.received = respond, []
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def oracle(self, **settings):
        """An HTTP oracle at this address."""
        return {"kind": "http", "url": self.url, "secret": SECRET} | settings

    def turn_to_https(self):
        """Gives the authority that signed its certificate, which nobody trusts yet."""
        authority, context, accept = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), self.get_request
        authority.issue_cert("127.0.0.1").configure_cert(context)
        self.get_request = lambda: (context.wrap_socket((plain := accept())[0], server_side=True), plain[1])
        self.url = self.url.replace("http", "https")
        return authority

    def close(self):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        length = int(self.headers.get("content-length", 0))
        try:
            if len(body := self.rfile.read(length)) < length:
                return
            request = Received(self.command, self.path, {k.lower(): v for k, v in self.headers.items()}, body)
            self.server.received.append(request)
            reply = self.server.respond(request)
            self.send_response(reply.status_code)
            for name, value in (dict(reply.headers) | {"content-length": len(reply.content)}).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(reply.content)
        except ConnectionError:
            pass  # The sender was killed, or gave up.

    do_GET = do_PATCH = do_DELETE = do_POST  # noqa: N815

    def log_message(self, *_):
        pass


def answer_at_once(request):
    return httpx.Response(200, json={"answers": answers_to(request.json["tasks"])})


def replying(status, **options):
    return lambda request: httpx.Response(status, **options)


def call_back(client, url, answers, secret=SECRET, **more):
    body = json.dumps({"answers": answers} | more).encode()
    return client.post(url, content=body, headers=signed_headers(SecretStr(secret), "msg_1", body))
