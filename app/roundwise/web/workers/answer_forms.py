"""Reads the controls of templates/workers/asks/."""

from typing import Any

from roundwise.files.numerals import readings
from roundwise.jobs.spec import JobOptions
from roundwise.web.forms import Form

_SIDES = {"0": 0, "1": 1, "neither": None}


def answer_in(form: Form, options: JobOptions) -> dict[str, Any]:
    """Without its field if the form leaves the answer in doubt, so that it is refused."""
    match options.ask.kind:
        case "score":
            return {"value": _score(form, options)}
        case "compare":
            return {"best": _SIDES[form["best"]]} if form["best"] in _SIDES else {}
        case "pick":
            picked = form.ticked("picked")
            return {"picked": picked} if bool(picked) != bool(form["none"]) else {}


def _score(form: Form, options: JobOptions) -> float | None:
    """None if the form holds no number that is beyond doubt."""
    meanings, scale = readings(form["score"]), options.scale
    if len(set(meanings.values())) == 1:
        return next(iter(meanings.values()))
    # "7.125" is thousands to some. The page writes decimal points, so that settles it where thousands cannot be meant.
    is_decimal = meanings and "." in form["score"] and scale and not scale.min <= meanings["comma"] <= scale.max
    return meanings["point"] if is_decimal else None
