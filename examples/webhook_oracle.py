"""A webhook oracle to copy. Replace `score`; the rest checks signatures and answers. It needs only standardwebhooks.

export ROUNDWISE_WEBHOOK_SECRET=whsec_$(openssl rand -base64 32)
python examples/webhook_oracle.py --port 9000 &
roundwise run examples/items.csv -k 5 --url http://127.0.0.1:9000

Add --callback if scoring takes longer than a request should: the oracle then replies 202, and answers later.
"""

import argparse
import json
import os
import sys
import time
import urllib.error
import urllib.request
import uuid
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from standardwebhooks.webhooks import Webhook, WebhookVerificationError


def score(items: list[str]) -> float:
    """How many different letters the ids have."""
    return len(set("".join(items)))


def answers_to(delivery: dict) -> bytes:
    """A task may come twice, with the same id. If scoring is costly, keep the answers by that id."""
    answers = [{"task_id": task["id"], "value": score(task["items"])} for task in delivery["tasks"]]
    return json.dumps({"answers": answers}).encode()


def call_back(webhook: Webhook, url: str, body: bytes) -> None:
    """Roundwise may be restarting, so this tries again. Each try is signed anew: a signature lasts five minutes."""
    message_id = f"msg_{uuid.uuid4().hex}"
    for attempt in range(10):
        now = datetime.now(UTC)
        headers = {
            "content-type": "application/json",
            "webhook-id": message_id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": webhook.sign(message_id, now, body.decode()),
        }
        try:
            with urllib.request.urlopen(urllib.request.Request(url, body, headers), timeout=30) as reply:
                for rejected in json.load(reply)["rejected"]:
                    print(f"The answer to {rejected['task_id']} was rejected: {rejected['reason']}", file=sys.stderr)
            return
        except OSError as error:
            print(f"A callback failed: {error}", file=sys.stderr)
            if isinstance(error, urllib.error.HTTPError) and error.code < 500:
                return
            time.sleep(2**attempt)


class Oracle(BaseHTTPRequestHandler):
    webhook: Webhook
    by_callback: bool

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers.get("content-length", 0)))
        try:
            delivery = self.webhook.verify(body, dict(self.headers))
        except WebhookVerificationError:
            self.reply(401)
            return
        if self.by_callback:
            self.reply(202)
            call_back(self.webhook, delivery["callback_url"], answers_to(delivery))
        else:
            self.reply(200, answers_to(delivery))

    def reply(self, status: int, body: bytes = b"{}") -> None:
        self.send_response(status)
        self.send_header("content-type", "application/json")
        self.send_header("content-length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_request(self, *_: object) -> None:
        """A line for each delivery would drown a progress bar in the same terminal."""


def main() -> None:
    parser = argparse.ArgumentParser(description="A webhook oracle for Roundwise.")
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=int, default=9000)
    parser.add_argument("--callback", action="store_true", help="reply 202, and answer by callback")
    options = parser.parse_args()
    if not (secret := os.environ.get("ROUNDWISE_WEBHOOK_SECRET")):
        sys.exit("Set ROUNDWISE_WEBHOOK_SECRET to the job's secret.")
    Oracle.webhook, Oracle.by_callback = Webhook(secret), options.callback
    with ThreadingHTTPServer((options.host, options.port), Oracle) as server:
        print(f"Listening at http://{options.host}:{server.server_port}", flush=True)
        server.serve_forever()


if __name__ == "__main__":
    main()
