from pathlib import Path

import pytest

from roundwise.scoring.edit_watch import CodeEdited
from roundwise.scoring.outcomes import Unscored
from roundwise.scoring.printed_scores import PrintedScores
from tests.scoring.trying import outcomes, write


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
        ("echo no licence; exit 1", "exited with status 1, after printing 'no licence'"),
        (
            r"printf 'Loading\nError in f() :\n  no x\nExecution halted\n' >&2; exit 1",
            "exited with status 1, after printing 'Error in f() : no x Execution halted'",
        ),
    ],
)
def test_a_command_that_fails(command, why):
    assert outcomes(["i1"], command=command) == [why]


@pytest.mark.parametrize(
    "output",
    [
        *("0.85", "8.5e-1", "  8.5D-01", "0.850000-000", "0,85", "0,850", "8,5E-01", "\ufeff0.85\r\n"),
        *("[1] 0.85", "[1] 0,85", '[1] "0.85"', "     [,1]\n[1,] 0.85", "accuracy \n    0.85 ", "ans = 0.8500"),
        *("[0.85]", "[[0.85]]", "np.float64(0.85)", "array([0.85], dtype=float32)", "tensor(0.85, device='cuda:0')"),
        *("50%\r0.85", "50%\r\x1b[K\x1b[32m0.85\x1b[0m"),
    ],
)
def test_a_score_is_read_as_its_language_prints_it(output):
    assert PrintedScores().last_in(output) == 0.85


@pytest.mark.parametrize(
    "output", ["[1,2]", "[1] 1 234", "1 234", "[1] NA", "epoch: 3", "85%", "3-4", "1,2,3", "(1, 2)"]
)
def test_what_may_not_be_one_score_is_refused(output):
    with pytest.raises(Unscored, match="which is not a number"):
        PrintedScores().last_in(output)


def test_a_comma_before_three_digits_is_read_only_as_other_scores_show():
    printed = PrintedScores()
    with pytest.raises(Unscored, match=r"could be 1\.234 or 1234"):
        printed.last_in("1,234")
    assert [printed.last_in(output) for output in ("0,5", "1,234")] == [0.5, 1.234]


EDITED_BY_SECOND_SET = {
    "ev.sh": "grep -q b && cp next.txt ev.sh; echo 1",
    "next.txt": "grep -q b && cp next.txt ev.sh; echo 2",
}


def test_an_edit_during_a_run_stops_it():
    write(EDITED_BY_SECOND_SET)
    with pytest.raises(CodeEdited, match=r"ev\.sh"):
        outcomes(["a"], ["b"], command="sh ev.sh", stops_on_edit=True)


def test_where_an_edit_is_allowed_it_is_said_once(capsys):
    write(EDITED_BY_SECOND_SET)
    assert outcomes(["a"], ["b"], ["c"], command="sh ev.sh") == [1, 1, 2]
    assert capsys.readouterr().err.count("ev.sh has changed") == 1


def test_a_command_may_write_the_script_that_it_runs():
    write({"job.sh": "", "ev.sh": "sh job.sh"})
    command = 'echo "echo $(wc -c)" > job.sh; touch ev.sh; sh ev.sh'
    assert outcomes(["a"], ["ab"], command=command, stops_on_edit=True) == [6, 7]
