import html

import roundwise
from tests.harness.client import TOKEN


def test_a_report_has_the_users_own_items_and_prints_saves_and_shows(tmp_path):
    report = roundwise.select(range(10, 16), sum, k=2, goal="minimize", algorithm="greedy").report()
    assert {(item["id"], item["stand_in"], item["measured"]) for item in report.items} >= {(11, 12, True)}
    assert sorted(report.alternatives[0]["items"]) == [10, 12]
    assert "12 in its place would lose 1 (measured)" in repr(report)
    report.save(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text("utf-8") in html.unescape(report._repr_html_())


def test_a_client_shares_and_revokes(server):
    with roundwise.Client(server.url, token=TOKEN) as client:
        link = (job := client.create_job(range(6), k=2)).share_report()
        job.run(sum)
        assert "The chosen set" in server.api.get(link).text
        job.revoke_report_links()
        assert server.api.get(link).status_code == 404
