import html
import re

from tests.web.operator import text_of

MENU = """id,price,course
soup,"4,00 €",starter
stew,"11,00 €",main
risotto,"9,50 €",main
tart,"4,50 €",<b>dessert
pie,"4,80 €",<b>dessert
"""


def row(operator, what="The number chosen", among="All items", **typed):
    """A new row's fields, with the options that have these labels."""
    markup = operator.submit("/jobs/new/rule", pasted=MENU).text
    found = re.findall(r"""<option [^>]*?value=(["'])(.*?)\1>(.*?)</option>""", markup)
    options = {html.unescape(label): html.unescape(value) for _, value, label in found}
    prefix = re.search(r'name="(rules\.\w+\.)what"', markup)[1]
    return {prefix + name: value for name, value in {"what": options[what], "among": options[among], **typed}.items()}


def created(api, operator, **fields):
    reply = operator.submit("/jobs/new", **{"pasted": MENU, "scorer": "queue"} | fields)
    text_of(reply, 201)
    return api.job(reply.headers["location"].rpartition("/")[2])


def test_the_columns_give_the_choices(operator):
    said = text_of(operator.submit("/jobs/new/rule", pasted=MENU))
    assert (
        "The number chosen The total price Among All items Each course course: <b>dessert (2) course: main (2)" in said
    )
    assert "give the items more columns" in text_of(operator.submit("/jobs/new/rule", pasted="a\nb"))


def test_rows_become_rules_and_the_result_shows_their_use(api, operator):
    job = created(
        api,
        operator,
        **row(operator, "The total price", max="18.5"),
        **row(operator, among="course: <b>dessert (2)", min="1", ids="left over"),
        **row(operator, among="Each course", min="1", max="1"),
        **row(operator, among="Items that I list", ids="stew\r\npie", max="1"),
    )
    assert job["rules"] == [
        {"sum": "price", "max": 18.5},
        {"where": {"course": "<b>dessert"}, "min": 1},
        {"per": "course", "min": 1, "max": 1},
        {"items": ["stew", "pie"], "max": 1},
    ]
    api.play(job["id"], lambda items: len(items) + ("pie" in items))
    said = text_of(operator.get(f"/jobs/{job['id']}"))
    assert "Chose 3 items" in said
    assert "price 18.30 of 18.5 items with course <b>dessert: 1 (at least 1)" in said
    assert "Exactly 1 item per course" in text_of(operator.get(f"/jobs/{job['id']}/settings"))
    assert "1 or more of 5 items" in text_of(operator.get("/"))


def test_a_row_without_a_limit_is_refused(operator):
    reply = operator.submit("/jobs/new/plan", pasted=MENU, scorer="queue", **row(operator))
    assert "rules[0] has no limit" in text_of(reply, 422)


def test_people_get_whole_sets_unless_that_is_declined(api, operator):
    people = {"scorer": "people", "k": "2", "question": "How good?", "scale.min": "0", "scale.max": "10"}
    assert created(api, operator, **people)["whole_sets"]
    assert not created(api, operator, **people, whole_sets="false")["whole_sets"]
    assert not created(api, operator, k="2")["whole_sets"]


def test_running_again_may_change_or_drop_each_rules_limits(api, operator):
    rows = row(operator, "The total price", min="0", max="9") | row(operator, among="Each course", max="1")
    path = f"/jobs/{created(api, operator, **rows, k='3', min_k='2')['id']}/again"
    shown = dict(re.findall(r'<input [^>]*name="([^"]+)"[^>]* value="([^"]*)"', operator.get(path).text))
    assert (shown["rules.0.min"], shown["rules.0.max"], shown["min_k"]) == ("0", "9", "2")
    reply = operator.submit(path, **shown | {"rules.0.max": "20.5", "rules.1.max": "", "min_k": ""})
    again = api.job(reply.headers["location"].rpartition("/")[2])
    assert (again["rules"], again["k"], again["min_k"]) == ([{"sum": "price", "min": 0, "max": 20.5}], 3, None)
