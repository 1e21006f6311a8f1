"""What people see, and how to read what they enter.

Label Studio expands `$name` in a form and takes instructions as HTML. So the form holds none of the users' text: that
comes in each task's data, and is escaped wherever it is shown as HTML.
"""

import random
from collections.abc import Sequence
from html import escape
from typing import Any

from oracle_adapters.protocol import Answer, Brief, Card

KEY = "set"
"""The field of a task's data that says which set it shows."""

_MAX_TITLE_LENGTH = 50
_SIDES = {"Set A": 0, "Set B": 1, "Cannot say": None}
_SCORE_FORM = """\
<View>
  <Header value="$question"/>
  <HyperText name="cards" value="$cards" inline="true"/>
  <Header value="$scale" size="5"/>
  <Number name="score" toName="cards" min="{min!r}" max="{max!r}" step="any"/>
  <Choices name="failed" toName="cards" choice="multiple"><Choice value="This set cannot be scored"/></Choices>
</View>"""
_COMPARE_FORM = """\
<View>
  <Header value="$question"/>
  <HyperText name="cards" value="$cards" inline="true"/>
  <Choices name="best" toName="cards" choice="single-radio" showInline="true" required="true">{choices}</Choices>
</View>""".format(choices="".join(f'<Choice value="{side}"/>' for side in _SIDES))


def project_for(job_id: str, brief: Brief) -> dict[str, Any]:
    """The job's id is in both the title and the description, so the project is still found if one is edited."""
    _, scale = brief.require_question_and_scale("Label Studio")
    name = " ".join((brief.name or "Roundwise").split())
    suffix = f" ({job_id})"
    instructions = brief.instructions and f'<p style="white-space: pre-wrap">{escape(brief.instructions)}</p>'
    return {
        "title": name[: _MAX_TITLE_LENGTH - len(suffix)] + suffix,
        "description": f"Roundwise job {job_id} adds and removes the tasks of this project.",
        "label_config": _SCORE_FORM.format(min=scale.min, max=scale.max) if scale else _COMPARE_FORM,
        "expert_instruction": instructions or "",
        "show_instruction": bool(instructions),
        "enable_empty_annotation": False,
        "skip_queue": "REQUEUE_FOR_OTHERS",
    }


def data_for(key: str, cards: Sequence[Card], brief: Brief, rival: Sequence[Card] = ()) -> dict[str, str]:
    """In a comparison, `cards` are set A and `rival` is set B."""
    question, scale = brief.require_question_and_scale("Label Studio")
    everything = list(dict.fromkeys([*cards, *rival]))
    shuffled = random.Random(f"{brief.seed} {key}").sample(everything, len(everything))
    if scale:
        shown = {"items": _names(shuffled), "scale": f"Your score, {scale.in_words()}", "cards": _as_list(shuffled)}
    else:
        # What the two share comes last, so that the eye finds the difference.
        shuffled.sort(key=lambda card: card in cards and card in rival)
        a, b = ([card for card in shuffled if card in side] for side in (cards, rival))
        columns = f"<div><h3>Set A</h3>{_as_list(a)}</div><div><h3>Set B</h3>{_as_list(b)}</div>"
        shown = {
            "items": f"{_names(a)} | {_names(b)}",
            "cards": f'<div style="display: grid; grid-template-columns: 1fr 1fr; gap: 2em">{columns}</div>',
        }
    return shown | {"question": question, KEY: key}


def answer_in(result: Any, task_id: str, worker: str) -> Answer:
    for control in result if isinstance(result, list) else []:
        match control:
            case {"from_name": "failed", "value": {"choices": [_, *_]}}:
                return Answer(task_id, None, worker, failed="an annotator found that it cannot be scored")
            case {"from_name": "best", "value": {"choices": [str(side)]}}:
                return Answer(task_id, worker=worker, best=_SIDES.get(side, side))
    return Answer(task_id, score_in(result), worker)


def score_in(result: Any) -> Any:
    """Label Studio stores whatever it is sent, so this may be anything. None if there is no score."""
    for control in result if isinstance(result, list) else []:
        match control:
            case {"from_name": "score", "value": {"number": number}}:
                return number
    return None


def _names(cards: Sequence[Card]) -> str:
    return ", ".join(card.label or card.id for card in cards)


def _as_list(cards: Sequence[Card]) -> str:
    return f"<ul>{''.join(map(_as_html, cards))}</ul>"


def _as_html(card: Card) -> str:
    parts = [f"<strong>{escape(card.label or card.id)}</strong>"]
    if card.text:
        parts.append(f'<div style="white-space: pre-wrap">{escape(card.text)}</div>')
    if card.image_url:
        parts.append(f'<div><img src="{escape(card.image_url)}" style="max-width: 100%; max-height: 240px"/></div>')
    return f'<li style="margin-bottom: 1em">{"".join(parts)}</li>'
