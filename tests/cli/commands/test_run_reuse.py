"""`run` never serves the answers of other scoring code, and says what it could not check."""

import pytest

from tests.cli.running import json_from, roundwise
from tests.scoring.trying import write

RUN = ["run", "items.txt", "-k", 1, "--algorithm", "greedy", "--command", "cd sim && sh ev.sh"]


def prefers(item, then=""):
    write({"sim/ev.sh": f'read set; {then}\ncase "$set" in *{item}*) echo 2;; *) echo 1;; esac\n'})


def test_what_is_reused_is_said():
    prefers("i1")
    roundwise(*RUN)
    said = " ".join(roundwise(*RUN).stderr.split())
    assert "unchanged: items, options, command, sim/ev.sh. If data or anything else" in said
    assert "add --fresh" in said
    prefers("i2")
    assert roundwise(*RUN).stdout == "i2\n"


def test_an_edit_during_a_run_leaves_no_trace_in_the_job():
    once = 'case "$set" in *i4*) rm armed && sed -i "1s/^/echo 100; exit;/" $0 && exec sh $0;; esac'
    write({"sim/armed": ""})
    prefers("i1", once)
    assert "sim/ev.sh changed during the run" in roundwise(*RUN, code=3).stderr
    prefers("i1", once)
    resumed = roundwise(*RUN)
    assert (resumed.stdout, "which has 4 answers" in resumed.stderr) == ("i1\n", True)


@pytest.mark.parametrize("place", [[], ["--database", "sqlite:///run.db"]])
def test_a_job_of_release_0_1_is_found_until_the_code_changes(place):
    prefers("i1")
    begun = json_from(*RUN, *place, "--score-version", "c444639ca3c0")  # what that release made of this command
    assert "An earlier release began it" in roundwise(*RUN, *place).stderr
    assert json_from(*RUN, *place)["id"] == begun["id"]
    prefers("i2")
    assert roundwise(*RUN, *place).stdout == "i2\n"
