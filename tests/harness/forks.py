"""Real `roundwise` processes that start in milliseconds: each is forked from one that has done the slow imports."""

import multiprocessing
import os
import signal
import sys
import threading
from pathlib import Path

from tests.harness.client import eventually
from tests.harness.servers import ProcessServer

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["roundwise.server.application", "psycopg", "pytest", __name__])


class Fork:
    """Steered like a `subprocess.Popen`. Its output is appended to files."""

    def __init__(self, function, *arguments, output=None, log=None, folder=None, environment=None):
        surroundings = folder or Path.cwd(), dict(environment or os.environ), {1: output or log, 2: log}
        self._process = _FORKS.Process(target=_enter, args=[*surroundings, function, arguments])
        self._process.start()
        self._lock, self.pid = threading.Lock(), self._process.pid

    def poll(self):
        with self._lock:  # the code can be read from its pipe only once
            return self._process.exitcode

    def wait(self):
        eventually(lambda: self.poll() is not None)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def kill(self):
        self.send_signal(signal.SIGKILL)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.wait()


class ForkedServer(ProcessServer):
    def _spawn(self, arguments, environment):
        return Fork(command_line, *arguments, log=self.log, folder=self.folder, environment=environment)


def command_line(*arguments):
    from roundwise.cli.main import main

    sys.argv = ["roundwise", *map(str, arguments)]
    main()


def _enter(folder, environment, files, function, arguments):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, path in files.items():
        if path:
            with path.open("ab") as file:
                os.dup2(file.fileno(), descriptor)
    function(*arguments)
