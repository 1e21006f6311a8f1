"""The form for a new job: its controls, and the job that they describe."""

import csv
import re
from dataclasses import dataclass, field, replace
from typing import Any, get_args

from oracle_adapters.protocol import Oracle
from oracle_adapters.registry import AnyOracle
from roundwise.jobs.errors import Invalid
from roundwise.jobs.spec import Item, JobSpec
from roundwise.jobs.validation import quoted, validated
from roundwise.selection.asks import MOST_SHOWN, AskPick
from roundwise.selection.registry import ALGORITHMS
from roundwise.web.admin.form_controls import YES_OR_NO, Input, inputs_of, read
from roundwise.web.admin.items_form import items_in
from roundwise.web.admin.measurements_form import known_in, with_design
from roundwise.web.admin.rule_builder import MIN_K, rules_in
from roundwise.web.forms import Form

ORACLES: dict[str, type[Oracle]] = {
    get_args(model.model_fields["kind"].annotation)[0]: model for model in get_args(get_args(AnyOracle)[0])
}


@dataclass(frozen=True)
class OracleChoice:
    """One answer to "who scores the sets?". People and programs share the queue, but need different things."""

    kind: str
    title: str
    summary: str
    is_asked: bool = False
    """Whether it needs a question and a scale."""
    inputs: list[Input] = field(default_factory=list)


def _oracle_choice(kind: str, title: str, summary: str = "", *, is_asked: bool = False) -> OracleChoice:
    return OracleChoice(kind, title, summary or ORACLES[kind].__doc__ or "", is_asked, inputs_of(ORACLES[kind]))


SCORERS = {
    "people": _oracle_choice(
        "queue", "People", "They rate sets on a page that you link to, or in a sheet.", is_asked=True
    ),
    "measurements": _oracle_choice(
        "queue", "Measurements", "You measure the sets, and enter them in a sheet or plate."
    ),
    "queue": _oracle_choice("queue", "Your own program", "A Python function or a command fetches its tasks from here."),
    "http": _oracle_choice("http", "An HTTP endpoint", "Roundwise posts the sets to your URL."),
    "llm": _oracle_choice("llm", "A language model", "It answers your question about each set.", is_asked=True),
    "label-studio": _oracle_choice(
        "label-studio", "Label Studio", "Your annotators rate the sets there.", is_asked=True
    ),
    "simulator": _oracle_choice(
        "simulator", "The simulator", "For a trial: a built-in function answers, free of charge."
    ),
}
SCORERS |= {kind: _oracle_choice(kind, kind) for kind in ORACLES if kind not in SCORERS}
SCORERS["simulator"].inputs[:] = [
    replace(control, required=False, hint="In JSON. By default, how many different words a set's items have.")
    if control.path == "objective"
    else control
    for control in SCORERS["simulator"].inputs
]

ASKS = {
    "score": ("Score a set", "One set at a time, on a scale."),
    "compare": ("Compare two sets", "Side by side, with no scale."),
    "pick": ("Tick what they would want", "One list for each person. Finds the set that reaches most people (TURF)."),
}
SHOWN = Input("ask.shown", "Items in each list", "integer", f"Up to {MOST_SHOWN}.", str(AskPick().shown))


def scorers_for(ask: str) -> list[str]:
    """Those who have a choice, and can be asked this."""
    able = {name: ORACLES[scorer.kind].asks for name, scorer in SCORERS.items() if name != "measurements"}
    return [name for name, asks in able.items() if ask in asks and len(asks) > 1]


CHOICE = [
    Input("k", "How many to choose", "integer"),
    Input("name", "Name of the job", default="Optional"),
]
BUDGET = [
    Input("budget.max_rounds", "Most rounds", "integer", "How many times you can wait for answers.", "Automatic"),
    Input("budget.max_tasks", "Most tasks", "integer", "How many answers you can pay for.", "Automatic"),
]
COST = Input("cost_per_task", "Cost per task", "number", "In any currency, to see the cost in the plan.", "Optional")
QUESTION = [
    Input(
        "question",
        "Question",
        "paragraph",
        "Such as “How tempting is this menu?” or “Which is the better menu?”",
    ),
    Input("instructions", "Instructions", "paragraph", "Optional. Shown before the first task."),
]
SCALE = [
    Input("scale.min", "Lowest score", "number"),
    Input("scale.max", "Highest score", "number"),
    Input("scale.min_label", "What the lowest means", default="Optional"),
    Input("scale.max_label", "What the highest means", default="Optional"),
]
PEOPLE = Input("panel.people", "How many people", "integer", "They can come one after another, once each.", "Not known")
MINUTES = Input("panel.minutes", "Minutes that each will give", "number", "The plan follows from these two.", "5")
NOTIFY = [
    Input("notify.url", "URL to notify", hint="Gets a signed message when the job ends or needs attention."),
    Input("notify.secret", "Secret for notifications", "secret"),
]
ADVANCED = {
    "Scores": [
        Input("goal", "Goal", "choice", "", "Highest score", {"minimize": "Lowest score"}),
        Input("noisy", "Noisy", "boolean", "Whether one set can get different scores.", "As the oracle is", YES_OR_NO),
        Input("empty_value", "Score of the empty set", "number", "Lets a share of the best be proven.", "Automatic"),
    ],
    "Search": [
        Input(
            "algorithm.name", "Algorithm", "choice", "", "auto", {name: name for name in ALGORITHMS if name != "auto"}
        ),
        Input(
            "whole_sets",
            "Whole sets only",
            "boolean",
            "Asks only about sets that could be the result.",
            "If people score them",
            YES_OR_NO,
        ),
        Input("seed", "Seed", "integer", "The same seed and answers give the same result.", "0"),
        Input("include", "Items that must be chosen", "lines", "One id a line."),
    ],
    "Workers": [
        Input("max_tasks_per_worker", "Most tasks per worker", "integer", default="Automatic"),
        Input("algorithm.most_answers_per_set", "Most answers for one set", "integer", default="Automatic"),
        Input("completion_url", "Completion URL", hint="Where workers go once they have done their share."),
        Input("gold", "Gold sets", "lines", "To check on workers. One a line: lowest score, highest score, id, id, …"),
    ],
    "Closing a round without its stragglers": [
        Input("closing_rule.share", "Share that must be answered", "number", "Such as 0.9."),
        Input("closing_rule.after_seconds", "Seconds that must have passed", "number"),
    ],
    "Notifications": NOTIFY,
}
_OPTIONS = [*CHOICE, MIN_K, *BUDGET, COST, *(control for group in ADVANCED.values() for control in group)]


def job_in(form: Form, **defaults: Any) -> JobSpec:
    items, options = items_in(form).items, defaults | read(form, _OPTIONS)
    if not (scorer := SCORERS.get(choice := form["scorer"])):
        raise Invalid("Choose who scores the sets.")
    options |= _what_is_asked(form, scorer)
    oracle = {"kind": scorer.kind} | read(form, scorer.inputs, f"{choice}.")
    if choice == "simulator" and "objective" not in oracle:
        oracle["objective"] = {"name": "coverage", "covers": [_words(item) for item in items]}
    if choice == "people":
        options = {"noisy": True} | options | _panel(form)
    if choice == "measurements":
        options = with_design(form, options, items)
    if "algorithm" in options:
        options["algorithm"].setdefault("name", "auto")
    is_scored_by_people = choice in ("people", "label-studio") and options["ask"]["kind"] == "score"
    if is_scored_by_people and (algorithm := ALGORITHMS.get(form["algorithm.name"] or "auto")):
        options.setdefault("whole_sets", algorithm.takes_whole_sets)
    options.setdefault("rules", rules_in(form))
    if "gold" in options:
        options["gold"] = [_gold_set(line) for line in options["gold"]]
    return validated(JobSpec, options | {"items": items, "oracle": oracle, "known": known_in(form, items).known})


def _what_is_asked(form: Form, scorer: OracleChoice) -> dict[str, Any]:
    kind = form["ask.kind"] or "score"
    fields = read(form, [*QUESTION, *{"score": SCALE, "pick": [SHOWN]}.get(kind, [])])
    if scorer.is_asked and "question" not in fields:
        raise Invalid("question is required: whoever answers needs one.")
    if scorer.is_asked and kind == "score" and "scale" not in fields:
        raise Invalid("scale.min is required: whoever scores the sets needs a scale to answer on.")
    return fields | {"ask": {"kind": kind} | fields.get("ask", {})}


def _panel(form: Form) -> dict[str, Any]:
    if form["ask.kind"] != "pick":
        return read(form, [PEOPLE, MINUTES])
    # Each answer counts as a person, also where nobody knows how many will come.
    return read(form, [PEOPLE]) | ({} if form["max_tasks_per_worker"] else {"max_tasks_per_worker": 1})


def _words(item: Item) -> list[str]:
    return sorted(set(re.findall(r"\w+", f"{item.get('label') or item['id']} {item.get('text') or ''}".lower())))


def _gold_set(line: str) -> dict[str, Any]:
    try:
        low, high, *ids = (cell.strip() for cell in next(csv.reader([line], skipinitialspace=True)))
        return {"min": float(low), "max": float(high), "items": ids}
    except (ValueError, csv.Error) as error:
        raise Invalid(f"gold has the line {quoted(line)}: it must be two scores and then ids, with commas.") from error
