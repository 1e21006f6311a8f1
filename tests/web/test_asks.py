"""Comparing and picking in Chromium: from the form, through a keyboard and a phone, to a correction."""

import pytest
from playwright.sync_api import expect

from tests.harness.client import PATIENCE_SECONDS, TOKEN, item_ids
from tests.web.test_cafe import PHONE, press

expect.set_options(timeout=PATIENCE_SECONDS * 1000)


@pytest.fixture
def owner(server, page):
    page.goto(f"{server.url}/sign-in?token={TOKEN}")
    page.get_by_role("link", name="New job").first.click()
    page.get_by_label("Or paste").fill("\n".join(item_ids(12)))
    page.get_by_role("radio", name="People").check()
    return page


@pytest.fixture
def phone(browser):
    with browser.new_context(**PHONE) as context:
        yield context.new_page()


def start(owner, ask, given):
    """Gives the invite link."""
    owner.get_by_label("Lowest score").fill("1")  # It is hidden next, and must then not count.
    owner.get_by_role("radio", name=ask).check()
    expect(owner.get_by_label("Lowest score")).to_be_hidden()
    for label, value in (given | {"How many to choose": 3, "Question": "Well?"}).items():
        owner.get_by_role("textbox", name=label, exact=True).fill(str(value))
    press(owner, "Show the plan")
    press(owner, "Start the job")
    expect(owner.get_by_alt_text("QR code")).to_be_visible()
    return owner.locator(".copyable").first.inner_text()


def answered(api):
    [job] = api.entries("/jobs")
    return [task for task in api.entries(f"/jobs/{job['id']}/tasks") if task["status"] == "answered"]


def correct_the_first(owner, control):
    owner.get_by_role("link", name="Tasks").click()
    owner.get_by_role("link", name="Correct").first.click()
    owner.get_by_label(control, exact=True).check()
    press(owner, "Save the correction")
    expect(owner.locator("main")).to_contain_text("and is now")


def test_two_sets_are_compared_by_touch_and_by_keys(api, owner, phone):
    phone.goto(start(owner, "Compare two sets", {"How many people": 2}))
    press(phone, "Start")
    ways = [
        (1, lambda: phone.get_by_role("region", name="Set B").locator(".item").first.tap()),
        (None, lambda: phone.get_by_role("radio", name="Cannot say").tap()),
        (0, lambda: phone.keyboard.press("ArrowLeft")),
        (1, lambda: phone.keyboard.type("ab")),
        (None, lambda: phone.keyboard.press("C")),
    ]
    given = []
    for count, (best, choose) in enumerate(ways):
        phone.wait_for_selector(f"[data-state=task] #tally:has-text('{count} of')")
        sides = [phone.get_by_role("region", name=f"Set {side}").locator("strong").all_inner_texts() for side in "AB"]
        given.append(([*map(set, sides)], best))
        phone.keyboard.press("Enter")  # With nothing chosen, it sends nothing.
        choose()
        phone.keyboard.press("Enter")
    phone.wait_for_selector(f"#tally:has-text('{len(ways)} of')")
    stored = sorted(answered(api), key=lambda task: task["answered_at"])
    assert [([*map(set, task["sets"])], task["best"]) for task in stored] == given

    correct_the_first(owner, "Set A is better")
    assert answered(api)[0]["best"] == 0


def test_each_person_ticks_one_list_by_touch_or_by_keys(api, owner, phone):
    phone.goto(start(owner, "Tick what", {"How many people": 3, "Items in each list": 12}))

    def arrive():
        press(phone, "Start")
        expect(phone.get_by_role("checkbox")).to_have_count(13)
        return phone.locator(".item strong").all_inner_texts()

    arrive()
    press(phone, "Submit")
    expect(phone.get_by_role("alert").first).to_contain_text("Tick what you would want, or else")
    for name in ("None of these", "i4", "i7", "i2", "i7"):
        phone.get_by_text(name, exact=True).tap()
    expect(phone.get_by_role("button", name="Submit")).to_be_in_viewport(ratio=1)
    press(phone, "Submit")
    press(phone, "Hand over")

    shown = arrive()
    for key in ("ArrowDown", "Space", "ArrowDown", "ArrowRight", "Space", "Enter"):
        phone.keyboard.press(key)
    press(phone, "Hand over")

    arrive()
    for name in ("i1", "None of these"):
        phone.get_by_text(name, exact=True).tap()
    press(phone, "Submit")
    owner.get_by_role("link", name="Watch the job").click()
    expect(owner.locator("#status")).to_have_text("succeeded")
    expect(owner.locator("main")).to_contain_text("of people want one or more")
    stored = sorted(answered(api), key=lambda task: task["answered_at"])
    assert [set(task["picked"]) for task in stored] == [{"i2", "i4"}, {shown[0], shown[2]}, set()]

    correct_the_first(owner, "i9")
    assert "i9" in answered(api)[0]["picked"]


def test_the_form_offers_only_what_the_scorer_can_answer(owner):
    owner.get_by_role("radio", name="Tick what").check()
    owner.get_by_role("radio", name="A language model").check()
    expect(owner.get_by_role("radio", name="Tick what")).to_be_hidden()
    expect(owner.get_by_role("radio", name="Score a set")).to_be_checked()
    owner.get_by_role("radio", name="The simulator").check()
    expect(owner.get_by_role("radio", name="Compare two sets")).to_be_hidden()
