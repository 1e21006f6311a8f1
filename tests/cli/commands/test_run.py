import signal
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import httpx
import psutil
import pytest

from tests.cli.running import json_from, noted, roundwise, write_scorer
from tests.harness.client import answers_to, eventually, score
from tests.harness.endpoints import SECRET, answer_at_once, call_back, replying

RUN = ["run", "items.txt", "-k", 2, "--algorithm", "greedy"]
CHOSEN, TASKS = ["i3", "i6"], 8 + 7


def assert_each_set_was_scored_once():
    assert len(noted("scored")) == len({tuple(items) for items in noted("scored")}) == TASKS


def test_standard_output_has_only_the_ids():
    scorer = write_scorer("print('from print'); os.write(1, b'from C'); os.system('echo from a child')")
    result = roundwise(*RUN, *scorer)
    assert sorted(result.stdout.splitlines()) == CHOSEN
    for said in ("from print", "from C", "from a child", "Round 1", "Round 2", "2 rounds and 15 tasks"):
        assert said in result.stderr


def test_the_options_reach_the_job():
    options = ["--include", "i0", "--minimize", "--scale", -50, 0, "--empty-value", -1, "--seed", 7, "--rounds", 3]
    Path("job.json").write_text('{"seed": 1, "question": "Tasty?", "budget": {"max_rounds": 9}}')
    options += ["--job", "job.json"]
    job = json_from(*RUN, *write_scorer("return -1 - honest(items)"), *options, "--max-tasks", 40, "--name", "Mine")
    assert (job["goal"], job["empty_value"], job["scale"]["min"], job["seed"]) == ("minimize", -1, -50, 7)
    assert (job["name"], job["question"]) == ("Mine", "Tasty?")
    assert job["budget"].items() >= {"max_rounds": 3, "max_tasks": 40}.items()
    assert sorted(job["result"]["items"]) == ["i0", "i3"]
    assert job["result"]["value"] == -1 - score(["i0", "i3"])


def test_a_noisy_job_has_one_function_score_a_set_again():
    job = json_from(*RUN, *write_scorer(), "--noisy", "--param", "answers_per_set=2")
    assert job["status"] == "succeeded"
    assert noted("scored").count(["i0"]) == 2


def test_jobs_score_side_by_side_in_processes_of_their_own():
    body = """
        (HERE / f"pid-{os.getpid()}").touch()
        while len(list(HERE.glob("pid-*"))) < 3:
            time.sleep(0.01)
    """
    roundwise(*RUN, *write_scorer(body), "--jobs", 3, "--timeout", 60)
    assert len(list(Path().glob("pid-*"))) == 3
    assert_each_set_was_scored_once()


def test_only_a_change_starts_a_new_job():
    def job_id(*more):
        return json_from(*RUN, "--python", "score.py:score", *more)["id"]

    write_scorer()
    ids = [job_id()]
    assert job_id("--jobs", 2, "--timeout", 60) == ids[0]
    assert_each_set_was_scored_once()
    ids.append(job_id("--fresh"))
    assert job_id() == ids[1]
    ids.append(job_id("--seed", 1))
    write_scorer("pass")
    ids.append(job_id())
    Path("items.txt").write_text(Path("items.txt").read_text() + "\n")
    ids.append(job_id())
    assert len(set(ids)) == 5
    assert len(noted("scored")) == 5 * TASKS


def test_a_failing_set_is_named_and_a_rerun_carries_on():
    scorer = write_scorer("if sorted(items) == ['i3', 'i5']: (HERE / 'mended').stat()")
    failed = roundwise(*RUN, *scorer, code=3)
    assert 'Could not score ["i3", "i5"]: it raised FileNotFoundError' in failed.stderr
    assert failed.stdout == ""
    Path("mended").touch()
    assert sorted(roundwise(*RUN, *scorer).stdout.split()) == CHOSEN
    assert_each_set_was_scored_once()


def test_the_suggested_version_keeps_the_answers_across_an_edit():
    failed = roundwise(*RUN, *write_scorer("assert len(items) == 1"), code=3)
    version = failed.stderr.partition("--score-version ")[2].split()[0]
    assert "which has 8 answers" in roundwise(*RUN, *write_scorer(), "--score-version", version).stderr
    assert_each_set_was_scored_once()


def test_sets_without_a_score_can_be_skipped_on_the_rerun():
    body = """
        if items == ["i0"]: return -math.inf
        if items == ["i1"]: os._exit(1)
        if items == ["i2"]: time.sleep(60)
        if items == ["i4"]: return 11
        if "i6" in items: raise ValueError("bad \\x00 luck")
    """
    command = [*RUN, *write_scorer(body), "--scale", 0, 10, "--timeout", 2]
    assert "--on-error skip" in roundwise(*command, code=3).stderr
    skipping = roundwise(*command, "--on-error", "skip")
    job = json_from(*command)
    assert f"of which {job['failed_tasks']} failed" in skipping.stderr
    assert len(job["failures"]) == 5
    assert sorted(skipping.stdout.split()) in noted("scored")


def test_a_score_outside_the_scale_stops_the_run():
    failed = roundwise(*RUN, *write_scorer("if items == ['i2']: return 11"), "--scale", 0, 10, code=3)
    assert '["i2"]: its value is 11.0, outside the scale from 0 to 10.' in failed.stderr


@pytest.mark.parametrize(("sent", "code"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_an_interrupted_run_resumes_with_every_answer(spawn, sent, code):
    body = "if sorted(items) == ['i3', 'i5']: note('stuck', os.getpid()); wait_for('go')"
    command = [*RUN, *write_scorer(body), "--database", "sqlite:///run.db"]
    process = spawn(*command)
    stuck = psutil.Process(eventually(lambda: noted("stuck"))[0])
    with closing(sqlite3.connect("run.db")) as database:
        if sent is signal.SIGKILL:  # which leaves no time to hand in the very last answer
            eventually(lambda: database.execute("SELECT count(*) FROM answers").fetchone()[0] == len(noted("scored")))
        process.send_signal(sent)
        assert process.ends_with(code) == ""
        # Holds that outlast the test, so that waiting for them cannot pass for resuming.
        database.execute("UPDATE spans SET available_at = 1e12 WHERE available_at > 0")
        database.execute("REPLACE INTO duties (job, kind, claim, claimed_until) VALUES (1, 'advance', 1, 1e12)")
        database.commit()
    eventually(lambda: not stuck.is_running() or stuck.status() == psutil.STATUS_ZOMBIE)
    Path("go").touch()
    assert sorted(roundwise(*command).stdout.split()) == CHOSEN
    assert_each_set_was_scored_once()


def test_it_works_beside_a_server_in_the_same_folder(server, monkeypatch):
    monkeypatch.setenv("ROUNDWISE_DATABASE_URL", server.database_url)
    assert sorted(roundwise(*RUN, *write_scorer()).stdout.split()) == CHOSEN


def test_it_resumes_on_postgresql(postgres_url):
    command = [*RUN, *write_scorer("if len(items) == 2: (HERE / 'mended').stat()"), "--database", postgres_url]
    roundwise(*command, code=3)
    Path("mended").touch()
    assert sorted(roundwise(*command).stdout.split()) == CHOSEN
    assert_each_set_was_scored_once()


def test_a_commands_script_is_part_of_the_job_but_its_log_is_not():
    def job_id():
        return json_from("run", "items.txt", "-k", 8, "--command", f"{sys.executable} -S score.py scored")["id"]

    write_scorer()
    first = job_id()
    assert job_id() == first
    write_scorer("pass")
    assert job_id() != first


def test_a_refusing_url_stops_the_run_and_another_secret_resumes_it(endpoint):
    endpoint.respond = replying(401)
    assert "replied 401" in roundwise(*RUN, "--url", endpoint.url, code=3).stderr
    endpoint.respond = answer_at_once
    resumed = roundwise(*RUN, "--url", endpoint.url, "--secret", SECRET)
    assert "Resuming" in resumed.stderr
    assert sorted(resumed.stdout.split()) == CHOSEN


def test_accepted_tasks_are_sent_again_with_the_new_callback_address(endpoint):
    def accept_one(request):
        return httpx.Response(202 if len(endpoint.received) == 1 else 410)

    def answer_by_callback(request):
        secret = Path(".roundwise/secret").read_text().strip()
        with httpx.Client(trust_env=False, verify=False) as client:
            call_back(client, request.json["callback_url"], answers_to(request.json["tasks"]), secret)
        return httpx.Response(202)

    command = [*RUN, "--url", endpoint.url, "--batch-size", 4, "--jobs", 1]
    endpoint.respond = accept_one
    roundwise(*command, code=3)
    secret = Path(".roundwise/secret").read_text()
    endpoint.respond = answer_by_callback
    assert sorted(roundwise(*command).stdout.split()) == CHOSEN
    assert Path(".roundwise/secret").read_text() == secret


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("items.txt -k 2", "exactly one of --python, --command and --url"),
        ("items.txt -k 2 --python score.py:score --command true", "exactly one of"),
        ("items.txt -k 2 --command true --dask somewhere", "--dask needs --python"),
        ("items.txt --command true", "Give -k"),
        ("items.txt -k 9 --command true", "k is 9, but there are only 8 items"),
        ("items.txt -k 2 --command true --algorithm best", 'algorithm.name is "best"'),
        ("items.txt -k 2 --command true --param fast", "NAME=VALUE"),
        ("items.txt -k 2 --command true --format doc", 'format is "doc"'),
        ("items.txt -k 2 --python score.py", "FILE.py:FUNCTION"),
        ("items.txt -k 2 --python absent.py:score", "Cannot read absent.py"),
        ("items.txt -k 2 --python score.py:absent", "Cannot load absent from score.py"),
        ("items.txt -k 2 --command ./absent", "Cannot run './absent'"),
        ("items.txt -k 2 --command true --job absent.json", "Cannot read absent.json"),
        ("items.txt -k 2 --command true --job items.txt", "items.txt is not JSON"),
        ("items.txt -k 2 --command true --job llm.json", "another kind of oracle"),
        ("absent.csv -k 2 --command true", "Cannot read absent.csv"),
        ("twice.csv -k 1 --command true", "set --repeated-ids to"),
    ],
)
def test_bad_input_gets_a_sentence(arguments, complaint):
    write_scorer()
    Path("llm.json").write_text('{"oracle": {"kind": "llm"}}')
    Path("twice.csv").write_text("id\nsoup\nsoup\n")
    assert complaint in roundwise("run", *arguments.split(), code=2).stderr
