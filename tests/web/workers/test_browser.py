"""The workers' page in a browser, among the mishaps of real use."""

from contextlib import ExitStack
from itertools import cycle

import httpx
import pytest
from playwright.sync_api import expect

from tests.harness.client import PATIENCE_SECONDS, eventually
from tests.web.crowds import invite_to, values

expect.set_options(timeout=PATIENCE_SECONDS * 1000)

STARS = {"n": 4, "k": 2, "algorithm": {"name": "greedy"}, "scale": {"min": 1, "max": 5, "max_label": "superb"}}
THRICE_AT_MOST = {"name": "auto", "most_answers_per_set": 3}


@pytest.fixture
def arrive(browser):
    """Opens a link in a browser of its own, and presses Start."""

    def arrive(link, **options):
        page = stack.enter_context(browser.new_context(**options)).new_page()
        page.on("pageerror", lambda error: errors.append(error))
        if options.get("java_script_enabled", True):
            page.clock.install()
        page.goto(link)
        page.get_by_role("button", name="Start").click()
        expect(page.locator("#tally")).to_be_visible()
        return page

    errors = []
    with ExitStack() as stack:
        yield arrive
    assert errors == []


def invite(api, **spec):
    return invite_to(api, STARS | spec)


def give(page, score):
    page.get_by_role("radio", name=str(score)).check()
    page.get_by_role("button", name="Submit").click()


def has_answered(page, count):
    """Moves the page's clock on, so that nobody waits for its next try."""

    def shows_it():
        page.clock.fast_forward(3000)
        return page.locator("#tally").inner_text().startswith(f"{count} ")

    return eventually(shows_it)


def test_three_workers_finish_a_job_across_a_restart(server, api, arrive):
    job, link = invite(api, n=4, noisy=True, algorithm=THRICE_AT_MOST, budget={"max_rounds": 2, "max_tasks": 12})
    given = {arrive(link): 0 for _ in range(3)}
    pages = cycle(given)

    def rate(page):
        give(page, sum(int(name[1:]) for name in page.locator(".item strong").all_inner_texts()))
        given[page] += 1

    server.stop()
    for page in given:
        rate(page)
        expect(page.get_by_role("alert")).to_contain_text("No connection")
    server.start()

    def have_finished():
        page = next(pages)
        has_answered(page, given[page])
        if page.get_by_role("button", name="Submit").count():
            rate(page)
        return all(page.title().startswith("Finished") for page in given)

    eventually(have_finished)
    ended = api.job(job)
    assert (ended["rounds"], sorted(ended["result"]["items"])) == (2, ["i2", "i3"])
    assert [row["answers"] for row in api.entries(f"/jobs/{job}/workers")] == list(given.values())
    assert sum(given.values()) == ended["tasks"]


def test_a_double_click_counts_once_even_if_the_next_task_comes_in_between(api, arrive):
    job, link = invite(api)
    page = arrive(link)
    page.get_by_role("radio", name="5: superb").check()
    page.get_by_role("button", name="Submit").dblclick()
    has_answered(page, 1)
    expect(page.get_by_role("radio", checked=True)).to_have_count(0)

    page.get_by_role("button", name="Skip").click()
    expect(page.locator("[name=task]")).to_have_value("3")
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)
    give(page, 2)
    has_answered(page, 2)
    assert [task["value"] for task in api.entries(f"/jobs/{job}/tasks")] == [5, None, 2, None]


def test_an_answer_survives_a_lost_reply_and_a_closed_tab(api, arrive):
    job, link = invite(api)
    page = arrive(link)
    page.route(link, lambda route: (route.fetch(), route.abort()), times=1)
    give(page, 3)
    has_answered(page, 1)

    context = page.context
    context.set_offline(True)
    give(page, 4)
    expect(page.get_by_role("alert")).to_contain_text("No connection")
    page.close()
    context.set_offline(False)
    page = context.new_page()
    page.goto(link)
    has_answered(page, 2)
    assert values(api, job) == [3, 4]


@pytest.mark.parametrize("scripts", [True, False])
def test_going_back_shows_the_task_in_hand_with_no_score_chosen(server, api, arrive, scripts):
    job, link = invite(api)
    page = arrive(link, java_script_enabled=scripts)
    give(page, 3)
    expect(page.locator("#tally")).to_have_text("1 answered")
    page.goto(f"{server.url}/healthz")
    for _ in range(1 if scripts else 2):
        page.go_back()
        expect(page.locator("[name=task]")).to_have_value("2")
        expect(page.get_by_role("radio", checked=True)).to_have_count(0)
    give(page, 4)
    expect(page.locator("#tally")).to_have_text("2 answered")
    assert values(api, job) == [3, 4]


@pytest.mark.parametrize(("top", "keys", "score"), [(10, "10", 10), (100, "42.5", 42.5)])
def test_the_keyboard_is_enough(api, arrive, top, keys, score):
    job, link = invite(api, scale={"min": 0, "max": top})
    page = arrive(link)
    page.keyboard.press("Enter")
    page.keyboard.press("s")
    expect(page.locator("[name=task]")).to_have_value("2")
    expect(page.get_by_role("heading")).to_be_focused()
    page.keyboard.type(f"{keys}\n")
    has_answered(page, 1)
    assert values(api, job) == [score]


@pytest.mark.parametrize(
    ("scale", "stored", "refused"),
    [
        ((0, 10), {"8.0": 8, "10": 10, "07": 7, "3,0": 3}, ["7,5", "4.5", "11", "1e1", "x8", "1 0", "-1", "1,000"]),
        ((-3, 3), {"-2": -2, "+1": 1, "0": 0}, ["10", "-", "2-", "1/2"]),
        ((0, 100), {"7,5": 7.5, "8.0": 8, ".5": 0.5, "7.125": 7.125}, ["7,5,", "1_0", "1/2", "x8", "101", "1,000"]),
        ((0, 5000), {"1234": 1234, "1 234,5": 1234.5}, ["1.234", "1,234"]),
    ],
)
def test_a_typed_score_is_stored_as_that_number_or_not_at_all(api, arrive, scale, stored, refused):
    job, link = invite(api, n=6, scale=dict(zip(("min", "max"), scale, strict=True)))
    page = arrive(link)
    for keys in refused:
        page.keyboard.type(f"{keys}\n")
        expect(page.locator("#turn:not([aria-busy])")).to_be_visible()
    for count, keys in enumerate(stored, 1):
        page.keyboard.type(f"{keys}\n")
        has_answered(page, count)
    assert values(api, job) == list(stored.values())


def test_a_number_begun_before_its_task_is_shown_is_not_cut_short(api, arrive):
    job, link = invite(api, scale={"min": 0, "max": 10})
    page, held = arrive(link), []
    page.route(link, lambda route: held.append(route), times=1)
    page.keyboard.type("3\n1")
    eventually(lambda: page.title() and held)[0].continue_()
    expect(page.locator("#tally")).to_have_text("1 answered")
    page.keyboard.type("0\n")
    expect(page.get_by_role("radio", checked=True)).to_have_count(0)
    assert values(api, job) == [3]


def test_a_task_is_held_while_someone_is_there_and_let_go_when_they_leave(server, api, arrive):
    job, link = invite(api)
    page = arrive(link)
    with page.expect_request(lambda request: "intent=hold" in (request.post_data or "")):
        page.clock.fast_forward(11_000)
    page.goto(f"{server.url}/healthz")
    eventually(lambda: api.entries(f"/jobs/{job}/tasks")[0]["status"] == "open")


def test_a_phone_is_sent_on_after_its_share_and_no_other_host_learns_the_link(api, arrive, endpoint):
    endpoint.respond = lambda request: httpx.Response(200, text="Thank you")
    items = [{"id": name, "label": name * 80, "image_url": f"{endpoint.url}/{name}.png"} for name in "abc"]
    options = {"scale": {"min": 0, "max": 100}, "max_tasks_per_worker": 1, "completion_url": f"{endpoint.url}/done"}
    job, link = invite(api, items=items, **options)
    page = arrive(link, viewport={"width": 320, "height": 640}, has_touch=True, is_mobile=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 320
    expect(page.get_by_label("Your score")).to_be_empty()
    page.locator("[type=range]").tap()
    page.get_by_role("button", name="Submit").tap()
    expect(page.get_by_role("heading")).to_have_text("You have done your share")
    page.clock.fast_forward(3000)
    page.wait_for_url(f"{endpoint.url}/done")
    assert values(api, job) == [50]
    assert {"/a.png", "/done"} <= {request.path for request in endpoint.received}
    assert "/rate/" not in str([request.headers for request in endpoint.received])
    assert all(request.headers.get("referer", endpoint.url).startswith(endpoint.url) for request in endpoint.received)
