import re

import pytest
from fastapi.routing import iter_route_contexts

from roundwise.http.credentials import MAX_FAILURES
from roundwise.web import routes
from roundwise.web.admin import sessions
from tests.harness.client import TOKEN
from tests.web.operator import Operator, text_of

PREFIX = "/tools/roundwise"


@pytest.fixture
def visitor(server):
    with Operator(server.url) as visitor:
        yield visitor


def next_stop(visitor, reply):
    return visitor.get(reply.url.join(reply.headers["location"])).headers["location"]


def operators_routes(job_id):
    for route in iter_route_contexts(routes.router.routes):
        if route.path in ("/", "/live", "/sign-out") or route.path.startswith("/jobs"):
            yield from (
                (method, re.sub("{.*?}", "1", route.path.replace("{job_id}", job_id))) for method in route.methods
            )


def test_every_page_needs_a_sign_in_and_every_form_its_csrf_token(api, visitor, operator):
    job_id = api.create()
    every = list(operators_routes(job_id))
    assert ("POST", f"/jobs/{job_id}/actions/delete") in every
    for method, path in every:
        assert visitor.request(method, path).headers["location"].startswith(f"{PREFIX}/sign-in"), path
        if method == "POST":
            assert "another site" in text_of(operator.post(path, data={"csrf": "guessé"}), 403), path
    assert api.job(job_id)["status"] == "running"


def test_a_csrf_token_belongs_to_one_session(operator, visitor):
    assert operator.submit("/sign-out", csrf=visitor.sign_in().csrf).status_code == 403


def test_the_printed_link_signs_in_and_leaves_the_token_behind(visitor):
    reply = visitor.get("/sign-in", params={"token": TOKEN})
    assert TOKEN not in reply.headers["location"]
    assert next_stop(visitor, reply) == f"{PREFIX}/"
    assert reply.headers["referrer-policy"] == "no-referrer"
    cookie = reply.headers["set-cookie"]
    assert {"HttpOnly", "SameSite=lax", f"Path={PREFIX}"} <= set(cookie.split("; "))
    assert "Secure" not in cookie
    assert TOKEN not in cookie
    assert "Sign out" in text_of(visitor.get("/"))


def test_the_cookie_is_secure_under_https_and_a_visitor_over_http_is_told(start_server):
    server = start_server()
    server.engine.settings = server.settings.model_copy(update={"public_url": "https://roundwise.example"})
    with Operator(server.url) as visitor:
        assert "Secure" in visitor.post("/sign-in", data={"token": TOKEN}).headers["set-cookie"].split("; ")
        said = text_of(visitor.post("/sign-in", data={"token": TOKEN}, follow_redirects=True), 401)
        assert (
            "did not keep the cookie. The cookie needs https, so open the server at https://roundwise.example" in said
        )


def test_signing_in_leads_back_to_the_page_that_was_asked_for(visitor):
    form = visitor.get("/jobs/abc/tasks?after=50", follow_redirects=True)
    destination = re.search(r'name="next" value="(.*?)"', form.text)[1]
    reply = visitor.post("/sign-in", data={"token": TOKEN, "next": destination})
    assert next_stop(visitor, reply) == f"{PREFIX}/jobs/abc/tasks?after=50"


def test_signing_in_never_leads_to_another_site(visitor):
    for destination in (
        "//evil.example",
        "https://evil.example",
        "/\\evil.example",
        "/\t/evil",
        "/../x",
        "evil",
        "/a\n",
    ):
        assert next_stop(visitor, visitor.get("/sign-in", params={"token": TOKEN, "next": destination})) == f"{PREFIX}/"


def test_signing_out_and_a_forged_or_old_cookie(operator, visitor, monkeypatch):
    genuine = operator.cookies[sessions.COOKIE]

    def status_with(cookie):
        return visitor.get("/", headers={"cookie": f"{sessions.COOKIE}={cookie}"}).status_code

    assert [status_with(cookie) for cookie in (genuine, f"x{genuine}", TOKEN, "")] == [200, 303, 303, 303]
    operator.submit("/sign-out")
    assert operator.get("/").status_code == 303
    monkeypatch.setattr(sessions, "LIFETIME_SECONDS", -1)
    assert status_with(genuine) == 303


def test_wrong_tokens_are_limited_and_never_shown(start_server):
    with Operator(start_server().url) as visitor:
        for _ in range(MAX_FAILURES):
            reply = visitor.get("/sign-in", params={"token": "almost-the-tokén"})
            assert "not this server’s admin token" in text_of(reply, 401)
            assert "almost" not in reply.text
        reply = visitor.post("/sign-in", data={"token": TOKEN})
        assert "Wait a minute" in text_of(reply, 429)
        assert reply.headers["retry-after"] == "60"
        assert not visitor.cookies


def test_a_form_has_a_size_limit_with_or_without_a_length(visitor):
    headers = {"content-type": "application/x-www-form-urlencoded"}
    body = b"a=" + b"x" * 2**19 + b"&b=" + b"x" * 2**19
    for content in (body, iter([body])):
        assert "larger than 1 MB" in text_of(visitor.post("/sign-in", content=content, headers=headers), 413)


@pytest.mark.parametrize("content_type", ["multipart/form-data", "multipart/form-data; boundary=b"])
def test_a_broken_form_gets_a_page(visitor, content_type):
    text_of(visitor.post("/sign-in", content=b"\xff nonsense", headers={"content-type": content_type}), 400)


def test_the_prefix_works_whether_or_not_a_proxy_strips_it(server):
    for base in (server.url, server.url.removesuffix(PREFIX)):
        with Operator(base) as visitor:
            assert visitor.get("/static/style.css").headers["content-type"].startswith("text/css")
            assert visitor.get("/jobs/new").headers["location"] == f"{PREFIX}/sign-in?next=%2Fjobs%2Fnew"
            assert visitor.get(base).headers["location"].startswith(f"{PREFIX}/")


def test_error_pages_have_the_content_security_policy_too(visitor):
    for path in ("/no-such-page", "/static/none.css", "/static/%2e%2e/sessions.py", "/static/%00"):
        reply = visitor.get(path)
        assert "nothing here" in text_of(reply, 404)
        assert "default-src 'none'; script-src 'self'" in reply.headers["content-security-policy"]
