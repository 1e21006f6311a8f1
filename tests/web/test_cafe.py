"""A café's afternoon, in Chromium: the owner's spreadsheet and photos, and twelve regulars who come once each."""

import re
from io import BytesIO
from zipfile import ZipFile

import httpx
from PIL import Image
from playwright.sync_api import expect

from tests.harness.client import PATIENCE_SECONDS, TOKEN

expect.set_options(timeout=PATIENCE_SECONDS * 1000)

DISHES = [
    f"{main} {kind}"
    for kind in ("soup", "pie", "salad", "tart")
    for main in ("Leek", "Pumpkin", "Mushroom", "Beetroot", "Gruyère", "Fennel")
]
FAVOURITES = {"Leek soup", "Pumpkin pie", "Beetroot salad", "Gruyère tart", "Mushroom pie"}
PHONE = {"viewport": {"width": 390, "height": 664}, "has_touch": True, "is_mobile": True}
REGULARS, SHARE = 12, 7


def upload(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def spreadsheet():
    rows = [f"{dish};{dish.split()[1]};{4 + n % 5},50 €;Home-made;photos/IMG_{n}.JPG" for n, dish in enumerate(DISHES)]
    return upload("menu.csv", "\r\n".join(["Dish;Course;Price;Description;Photo", *rows]).encode("cp1252"))


def photos():
    """Most in an archive, and one that came later."""

    def photo(number):
        Image.new("RGB", (800, 600), (10 * number, 150, 90)).save(content := BytesIO(), "JPEG")
        return content.getvalue()

    with ZipFile(archive := BytesIO(), "w") as files:
        for number in range(1, len(DISHES)):
            files.writestr(f"photos/IMG_{number}.JPG", photo(number))
    return [upload("photos.zip", archive.getvalue()), upload("IMG_0.jpg", photo(0))]


def press(page, name):
    page.get_by_role("button", name=name).click()


def set_up(page):
    """Gives the link for the regulars."""
    page.get_by_role("link", name="New job").first.click()
    page.get_by_label("A file", exact=True).set_input_files(spreadsheet())
    expect(page.locator("#preview")).to_contain_text("24 items")
    page.get_by_label("Photos, if").set_input_files(upload("notes.jpg", b"Buy leeks"))
    expect(page.locator("#preview")).to_contain_text('"notes.jpg" is not a')
    page.get_by_label("Photos, if").set_input_files(photos())
    expect(page.locator("#preview")).to_contain_text("24 of 24 items have a photo")
    page.get_by_role("checkbox", name="Price").check()
    expect(page.locator("#preview .item").first).to_contain_text("Price: 4,50 €")
    expect(page.get_by_role("checkbox", name="Price")).to_be_focused()

    page.get_by_role("radio", name="People").check()
    given = {
        "How many to choose": 5,
        "How many people": REGULARS,
        "Minutes that each will give": 2,
        "Question": "How much would you like to eat from this menu?",
        "Lowest score": 1,
        "Highest score": 7,
    }
    for label, value in given.items():
        page.get_by_role("textbox", name=label, exact=True).fill(str(value))
    press(page, "Show the plan")
    expect(page.locator("#plan")).to_contain_text(f"Each of the 12 people is asked for up to {SHARE} answers")
    press(page, "Start the job")
    expect(page.get_by_alt_text("QR code")).to_be_visible()
    expect(page.locator("main")).not_to_contain_text("roundwise work")
    return page.locator(".copyable").first.inner_text()


def rate(phone, answers):
    press(phone, "Start")
    for count in range(answers):
        phone.wait_for_selector(f"[data-state=task] #tally:has-text('{count} of {SHARE}')")
        score = 1 + len(FAVOURITES.intersection(phone.locator(".item strong").all_inner_texts()))

        phone.keyboard.type(f"{score}\n")
    phone.wait_for_selector(f"#tally:has-text('{answers} of {SHARE}')")


def look_at_a_task(phone):
    """Gives the address of one of its photos."""
    press(phone, "Start")
    for part in (phone.locator(".choices"), phone.get_by_role("button", name="Submit"), phone.locator(".item").last):
        expect(part).to_be_in_viewport(ratio=1)
    expect(phone.locator(".item img")).to_have_count(5)
    expect(phone.locator(".item img").last).to_have_js_property("naturalWidth", 640)
    return phone.locator(".item img").last.evaluate("image => image.src")


def test_the_afternoon_goes_through(server, api, page, browser):
    page.goto(f"{server.url}/sign-in?token={TOKEN}")
    link = set_up(page)
    page.get_by_role("link", name="Watch the job").click()
    expect(page.locator("#situation")).to_contain_text("Waiting for 12 people")

    with browser.new_context(**PHONE) as context:
        phone = context.new_page()
        phone.goto(link)
        photo = look_at_a_task(phone)  # The owner, who walks off with it on the screen.
        for regular in range(REGULARS):
            if regular != 4:  # That one is handed the last one's phone.
                phone.goto("about:blank")
                context.clear_cookies()
                phone.goto(link)
            rate(phone, 4 if regular == 3 else SHARE)
            if regular == 3:
                press(phone, "I’m done")
                press(phone, "Hand over to the next person")
                expect(page.locator("#situation")).to_contain_text("Waiting for 8 more people")
                expect(page.locator("#situation")).not_to_contain_text(re.compile("About|needs more"))

    expect(page.locator("#status")).to_have_text("succeeded")
    expect(page.locator("#best .item img")).to_have_count(5)
    [job] = api.entries("/jobs")
    assert job["tasks"] == REGULARS * SHARE - 3
    assert set(job["result"]["items"]) == FAVOURITES

    [invite] = api.entries(f"/jobs/{job['id']}/invites")
    api.delete(f"/jobs/{job['id']}/invites/{invite['id']}")
    assert httpx.get(photo, trust_env=False).status_code == 410
