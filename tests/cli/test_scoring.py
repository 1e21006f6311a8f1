import asyncio
from pathlib import Path

import pytest

from roundwise.cli.options.scoring_options import Scoring
from roundwise.exit_codes import Stop
from roundwise.scoring.scorer import Unscored
from tests.cli.running import write_scorer
from tests.harness.client import score

PYTHON = "score.py:score"


def outcomes(*sets, **options):
    """For each set in turn, its score or why it has none."""

    async def outcome(scorer, items):
        try:
            return await scorer.score(items)
        except Unscored as error:
            return str(error)

    async def run():
        async with Scoring(**options).open() as scorer:
            return [await outcome(scorer, items) for items in sets]

    return asyncio.run(run())


@pytest.mark.parametrize(
    ("fault", "why"),
    [
        ("raise ValueError('no\\ngood')", "raised ValueError: no good (score.py, line 20)"),
        ("sys.exit(3)", "exited with 3 (score.py, line 20)"),
        ("print('dying'); os._exit(4)", "exited with status 4, after printing 'dying'"),
        ("os.kill(os.getpid(), 9)", "was killed (Killed"),
        ("return None", "returned None, which is not a number"),
        ("return 10**400", "returned inf, which is not a finite number"),
        ("input()", "raised EOFError"),
    ],
)
def test_a_function_that_fails_on_one_set_still_scores_the_next(fault, why):
    write_scorer(f"if items == ['i1']: {fault}")
    failure, value = outcomes(["i1"], ["i2"], python=PYTHON)
    assert failure.startswith(why)
    assert value == score(["i2"])


@pytest.mark.parametrize("way", [{"python": PYTHON}, {"command": "sleep 600 | cat"}])
def test_a_hang_is_cut_off(way):
    write_scorer("time.sleep(600)")
    assert outcomes(["i1"], timeout=0.1, **way) == ["gave no score within 0.1 s"]


def test_an_async_function_keeps_its_event_loop():
    write_scorer(
        "import asyncio; await asyncio.sleep(0); loop = asyncio.get_running_loop()\n"
        + "assert globals().setdefault('LOOP', loop) is loop",
        kind="async def",
    )
    assert outcomes(["i1"], ["i2"], python=PYTHON) == [score(["i1"]), score(["i2"])]


def test_a_function_imports_its_neighbours_even_one_called_app():
    Path("app.py").write_text("ANSWER = 42")
    write_scorer("import app; return app.ANSWER")
    assert outcomes(["i1"], python=PYTHON) == [42]


def test_an_edit_does_not_reach_a_run_that_has_begun():
    write_scorer("if items == ['i1']: Path(__file__).write_text('score = len'); os._exit(1)")
    assert outcomes(["i1"], ["i2"], python=PYTHON)[1] == score(["i2"])


@pytest.mark.parametrize(("source", "why"), [("def score(:", "SyntaxError"), ("import os; os._exit(1)", "status 1")])
def test_a_file_that_does_not_load_is_refused_before_any_set(source, why):
    Path("score.py").write_text(source)
    with pytest.raises(Stop, match=f"Cannot load score from score.py: .*{why}"):
        outcomes(python=PYTHON)


def test_a_command_gets_the_set_as_json_and_its_last_line_is_the_score(capsys):
    assert outcomes(["é", "$(touch ran)"], command="cat; echo ' 1.5 '; echo") == [1.5]
    assert capsys.readouterr() == ("", '["é", "$(touch ran)"]\n')
    assert not Path("ran").exists()


def test_a_command_need_not_read_the_set():
    assert outcomes(["x" * 200] * 2000, command="echo 1") == [1]


@pytest.mark.parametrize(
    ("command", "why"),
    [
        ("echo 1; echo broken >&2; exit 3", "exited with status 3, after printing 'broken'"),
        ("echo fine", "printed 'fine', which is not a number"),
        ("echo nan", "printed nan, which is not a finite number"),
        ("true", "printed nothing"),
    ],
)
def test_a_command_that_fails(command, why):
    assert outcomes(["i1"], command=command) == [why]
