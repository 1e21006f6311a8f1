from tests.harness.client import TOKEN


def test_an_owner_reads_shares_and_revokes_the_report_on_a_phone(server, api, page):
    api.play(job_id := api.create(12, 3, name="Autumn menu"))
    complaints = []
    page.on("console", lambda message: complaints.append(message.text))
    page.set_viewport_size({"width": 390, "height": 800})
    page.request.post(f"{server.url}/sign-in", form={"token": TOKEN})
    page.goto(f"{server.url}/jobs/{job_id}")
    page.get_by_role("link", name="Why this set?").click()
    assert sorted(page.locator(".chosen li").all_inner_texts()) == sorted(api.job(job_id)["result"]["items"])
    assert page.evaluate("document.documentElement.scrollWidth") == 390

    page.get_by_role("button", name="Share by link").click()
    link = page.locator(".copyable").inner_text()
    with page.context.browser.new_context() as stranger:
        (theirs := stranger.new_page()).goto(link)
        assert theirs.locator(".report").text_content() == page.locator(".report").text_content()
        assert theirs.evaluate("getComputedStyle(document.querySelector('.findings')).display") == "grid"
        page.get_by_role("button", name="Revoke the link").click()
        page.get_by_text("Only you can see this report.").wait_for()
        assert theirs.reload().status == 404
    assert not complaints
