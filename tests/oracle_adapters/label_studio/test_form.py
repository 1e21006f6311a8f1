import pytest
from playwright.sync_api import expect

from tests.harness.client import eventually

pytestmark = pytest.mark.label_studio

AWKWARD = '<b>$cards</b> & "{min}"'
DOT = "<svg xmlns='http://www.w3.org/2000/svg' width='60' height='60'><circle r='60'/></svg>"


def test_the_form_shows_users_text_as_text_and_its_score_arrives(api, people, studio_oracle, page):
    person = people[0]
    image = f"{person.url}/dot.svg"
    items = [{"id": "tart", "label": f"Tart {AWKWARD}", "text": f"Plums\n{AWKWARD}", "image_url": image}, "soup"]
    words = {"name": AWKWARD * 5, "question": f"Good? {AWKWARD}", "instructions": f"Be fair. {AWKWARD}"}
    scale = {"min": 0, "max": 10, "max_label": AWKWARD}
    job_id = api.create(k=2, items=items, **words, scale=scale, noisy=False, oracle=studio_oracle)
    [sheet] = eventually(lambda: person.sheets(job_id))

    # Asked for tips, Label Studio's server would call GitHub.
    page.route(lambda url: "/heidi-tips" in url or not url.startswith(person.url), lambda route: route.abort())
    page.route(image, lambda route: route.fulfill(body=DOT, content_type="image/svg+xml"))
    page.context.add_cookies(
        [{"name": name, "value": value, "url": person.url} for name, value in person.cookies.items()]
    )
    page.set_default_timeout(60_000)
    page.goto(f"{person.url}/projects/{sheet['project']}/data?labeling=1")
    page.get_by_text(f"Be fair. {AWKWARD}").first.wait_for()
    page.keyboard.press("Escape")
    for text in (f"Good? {AWKWARD}", f"Your score, from 0 to 10 ({AWKWARD})"):
        page.get_by_role("heading", name=text).wait_for()
    cards = page.locator(".lsf-richtext li")
    expect(cards.filter(has_text="Tart")).to_have_text(f"Tart {AWKWARD}Plums {AWKWARD}")
    expect(cards.filter(has_text="soup")).to_be_visible()
    expect(cards.locator("img")).to_have_js_property("naturalWidth", 60)
    page.get_by_role("spinbutton").fill("7.5")
    page.get_by_role("button", name="Submit current annotation").click()
    assert api.stopped(job_id)["result"]["value"] == 7.5

    job_id = api.create(
        k=2, items=items, **words | {"instructions": None}, scale=scale, noisy=False, oracle=studio_oracle
    )
    [sheet] = eventually(lambda: person.sheets(job_id))
    page.goto(f"{person.url}/projects/{sheet['project']}/data?labeling=1")
    page.get_by_text("This set cannot be scored").click()
    page.get_by_role("button", name="Submit current annotation").click()
    assert api.stopped(job_id)["failed_tasks"] == 1
