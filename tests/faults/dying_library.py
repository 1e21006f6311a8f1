"""A user's program that calls `select` on a shared database, is killed in mid-call, and is started again."""

import os
import signal
from itertools import count

from tests.harness.client import item_ids, score
from tests.harness.forks import Fork

NAME = "from the library"


class DyingLibrary:
    def __init__(self, database_url, folder, *, n, k, deaths):
        """Each of `deaths` is how many sets one process scores before it is killed."""
        self._log, self._deaths = folder / "scored.txt", list(deaths)
        self._errors, self._arguments = folder / "errors.txt", (database_url, self._log, n, k)
        self._log.touch()
        self._stored_at_starts = []
        self._launch()

    def has_finished(self, api):
        """Starts the program again if it has died, or has given up on a database that was away."""
        if (code := self._process.poll()) in (None, 0):
            return code == 0
        errors = self._errors.read_text()
        assert code == -signal.SIGKILL or "The database is unavailable" in errors, errors
        tasks = [task for job in api.entries("/jobs", search=NAME) for task in api.entries(f"/jobs/{job['id']}/tasks")]
        stored = {_line(task["items"]) for task in tasks if task["answered_at"]}
        self._stored_at_starts.append((len(self._scored()), stored))
        if code == -signal.SIGKILL:
            del self._deaths[0]
        self._launch()
        return False

    def check_that_no_stored_set_was_scored_again(self):
        assert not self._deaths
        assert any(stored for _, stored in self._stored_at_starts)
        assert all(stored.isdisjoint(self._scored()[start:]) for start, stored in self._stored_at_starts)

    def close(self):
        with self._process:
            self._process.kill()

    def _launch(self):
        self._errors.write_text("")
        self._process = Fork(_main, *self._arguments, [*self._deaths, -1][0], log=self._errors)

    def _scored(self):
        return self._log.read_text().splitlines()


def _line(items):
    return " ".join(sorted(items))


def _main(database_url, log, n, k, lifetime):
    import roundwise

    calls = count()

    def noted_score(items):
        if next(calls) == lifetime:
            os.kill(os.getpid(), signal.SIGKILL)
        with log.open("a") as file:
            print(_line(items), file=file)
        return score(items)

    roundwise.select(item_ids(n), noted_score, k=k, algorithm="greedy", database=database_url, name=NAME)
