"""The pages as a test uses them without a browser."""

import html
import re

import httpx

from tests.harness.client import TOKEN


class Operator(httpx.Client):
    """Keeps cookies, and follows no redirect unless asked."""

    def __init__(self, url):
        # verify=False only spares each test the loading of a trust store.
        super().__init__(base_url=url, timeout=60, trust_env=False, verify=False)

    def sign_in(self):
        assert self.post("/sign-in", data={"token": TOKEN}).status_code == 303
        self.csrf = re.search(r'name="csrf" value="(.+?)"', self.get("/jobs/none").text)[1]
        return self

    def submit(self, path, files=None, **fields):
        return self.post(path, data={"csrf": self.csrf} | fields, files=files)


def text_of(reply, status=200):
    """What a page says, without its markup."""
    assert reply.status_code == status, reply.text
    assert reply.headers["content-type"] == "text/html; charset=utf-8"
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", reply.text)).split())
