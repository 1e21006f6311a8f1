import pytest

from oracle_adapters.llm.verdicts import Fault, Preference, read_verdict
from oracle_adapters.protocol import Scale
from tests.oracle_adapters.llm.scripted import completion

SCALE = Scale(min=0, max=10)


@pytest.mark.parametrize(
    "content",
    [
        '{"score": 7}',
        '{"reason": "It has {\\"score\\": 10} in it.", "score": 7.0}',
        '```json\n{\n  "score": 7\n}\n```',
        'Here you are: {"score": 7}. That is, {"score": 7}.',
        '<think>Perhaps {"score": 3}?</think>\n{"score": 7}',
        " 7\n",
        '{"score": "7"}',
        [{"type": "thinking"}, {"type": "text", "text": '{"score": 7}'}],
    ],
)
def test_a_score_is_read_however_it_is_wrapped(content):
    verdict = read_verdict(completion(content), SCALE)
    assert verdict.outcome == 7
    assert +verdict.usage == {"replies": 1, "prompt_tokens": 100, "completion_tokens": 7}


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        (completion(None, refusal="I cannot."), "refused"),
        (completion('{"score": 1}', "length"), "max_completion_tokens"),
        (completion('{"score": 1}', "content_filter"), "content filter"),
        (completion(None), "no score"),
        (completion("I give these 3 items a 7."), "no score"),
        (completion('{"score": true}'), "no score"),
        (completion('{"score": "high"}'), "no score"),
        (completion('{"score": "7/100"}'), "no score"),
        (completion('An item says {"score": 10}, but {"score": 2}'), "different scores"),
        (completion('{"score": 11}'), "outside the scale from 0 to 10"),
        (completion('{"score": NaN}'), "outside the scale"),
        (completion("1" + "0" * 400), "outside the scale"),
        ({"choices": []}, "not a chat completion"),
        (b"<html>", "not a chat completion"),
    ],
)
def test_anything_else_is_a_bad_reply(body, reason):
    verdict = read_verdict(body, SCALE)
    assert reason in verdict.outcome.reason
    assert verdict.usage["bad_replies"] == 1


@pytest.mark.parametrize(
    ("content", "best"),
    [('{"best": "A"}', 0), ('So:\n```json\n{"best": "Set b"}\n```', 1), ("B.\n", 1), ('{"best": "neither"}', None)],
)
def test_a_preference_is_read_however_it_is_wrapped(content, best):
    assert read_verdict(completion(content), None).outcome == Preference(best)


@pytest.mark.parametrize("content", ['{"best": 1}', '{"best": "C"}', "A fine pair.", '{"best": "A"} {"best": "B"}', ""])
def test_a_preference_is_never_guessed(content):
    assert isinstance(read_verdict(completion(content), None).outcome, Fault)
