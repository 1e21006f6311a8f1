"""The parts of the form for a new job that a laboratory needs: plates, replicates, controls and earlier data."""

from collections.abc import Sequence
from typing import Any

from roundwise.files.item_lists import listed_items
from roundwise.files.known import KnownOptions, KnownRead, read_known
from roundwise.jobs.errors import Invalid
from roundwise.jobs.spec import Item
from roundwise.jobs.validation import validated
from roundwise.web.admin.form_controls import Input, inputs_of, read
from roundwise.web.forms import Form

KNOWN_PREFIX = "known."
KNOWN_READING = inputs_of(KnownOptions)

ROUND_SIZE = Input(
    "budget.max_tasks_per_round",
    "Measurements in a round",
    "integer",
    "Replicates and controls included.",
    "One plate, if there are plates",
)
DESIGN = [
    Input(
        "plate", "Plates", "integer", "Lays each round out in wells.", "None", {"96": "96 wells", "384": "384 wells"}
    ),
    ROUND_SIZE,
    Input("replicates", "Replicates", "integer", "How often each set is measured in its round.", "1"),
    Input("controls", "Controls", "lines", "Sets for every round, one a line: id, id, … Write “none” for no items."),
]


def with_design(form: Form, options: dict[str, Any], items: Sequence[Item]) -> dict[str, Any]:
    """The job's options, as those of a job of measurements."""
    design, ids = read(form, DESIGN), {item["id"] for item in items}
    budget = options.get("budget", {}) | design.pop("budget", {})
    controls = [
        [] if line.lower() == "none" and line not in ids else listed_items(line, ids)
        for line in design.pop("controls", [])
    ]
    usual = {"replicates": 1} if options.get("noisy", True) else {}
    return usual | options | design | {"budget": budget, "controls": controls}


def known_in(form: Form, items: Sequence[Item]) -> KnownRead:
    if not (upload := form.files.get("known")):
        return KnownRead([], [])
    options = validated(KnownOptions, read(form, KNOWN_READING, KNOWN_PREFIX))
    try:
        return read_known(upload.content, upload.filename, options, items)
    except Invalid as error:
        raise Invalid(f"known: {error}") from error
