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
_FORM = """\
<View>
  <Header value="$question"/>
  <HyperText name="cards" value="$cards" inline="true"/>
  <Header value="$scale" size="5"/>
  <Number name="score" toName="cards" min="{min!r}" max="{max!r}" step="any"/>
  <Choices name="failed" toName="cards" choice="multiple"><Choice value="This set cannot be scored"/></Choices>
</View>"""


def project_for(job_id: str, brief: Brief) -> dict[str, Any]:
    """The job's id is in both the title and the description, so the project is still found if one is edited."""
    _, scale = brief.require_question_and_scale("Label Studio")
    name = " ".join((brief.name or "Roundwise").split())
    suffix = f" ({job_id})"
    instructions = brief.instructions and f'<p style="white-space: pre-wrap">{escape(brief.instructions)}</p>'
    return {
        "title": name[: _MAX_TITLE_LENGTH - len(suffix)] + suffix,
        "description": f"Roundwise job {job_id} adds and removes the tasks of this project.",
        "label_config": _FORM.format(min=scale.min, max=scale.max),
        "expert_instruction": instructions or "",
        "show_instruction": bool(instructions),
        "enable_empty_annotation": False,
        "skip_queue": "REQUEUE_FOR_OTHERS",
    }


def data_for(key: str, cards: Sequence[Card], brief: Brief) -> dict[str, str]:
    question, scale = brief.require_question_and_scale("Label Studio")
    shuffled = random.Random(f"{brief.seed} {key}").sample(cards, len(cards))
    return {
        "items": ", ".join(card.label or card.id for card in shuffled),
        "question": question,
        "scale": f"Your score, {scale.in_words()}",
        "cards": f"<ul>{''.join(map(_as_html, shuffled))}</ul>",
        KEY: key,
    }


def answer_in(result: Any, task_id: str, worker: str) -> Answer:
    for control in result if isinstance(result, list) else []:
        match control:
            case {"from_name": "failed", "value": {"choices": [_, *_]}}:
                return Answer(task_id, None, worker, failed="an annotator found that it cannot be scored")
    return Answer(task_id, score_in(result), worker)


def score_in(result: Any) -> Any:
    """Label Studio stores whatever it is sent, so this may be anything. None if there is no score."""
    for control in result if isinstance(result, list) else []:
        match control:
            case {"from_name": "score", "value": {"number": number}}:
                return number
    return None


def _as_html(card: Card) -> str:
    parts = [f"<strong>{escape(card.label or card.id)}</strong>"]
    if card.text:
        parts.append(f'<div style="white-space: pre-wrap">{escape(card.text)}</div>')
    if card.image_url:
        parts.append(f'<div><img src="{escape(card.image_url)}" style="max-width: 100%; max-height: 240px"/></div>')
    return f'<li style="margin-bottom: 1em">{"".join(parts)}</li>'
