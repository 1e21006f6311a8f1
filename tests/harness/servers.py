"""Real servers on loopback: in a thread, which starts quickly, or in a process, which can be killed."""

import asyncio
import os
import random
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path

import httpx

from roundwise.server.application import listen, serving
from roundwise.settings import Settings
from tests.harness.client import TOKEN, Api, eventually

ROUNDWISE = str(Path(sys.executable).with_name("roundwise"))


def free_port():
    """Below the ports that the system gives to outgoing connections, which could take it during a restart."""
    while True:
        with (
            suppress(OSError),
            socket.create_server(("127.0.0.1", random.SystemRandom().randrange(12000, 32000))) as probe,
        ):
            return probe.getsockname()[1]


class ThreadServer:
    """`stop` and `start` restart it on the same port."""

    def __init__(self, database_url, prefix="", **settings):
        self.port = free_port()
        self.url, self.database_url = f"http://127.0.0.1:{self.port}{prefix}", database_url
        self.settings = Settings(database_url=database_url, admin_token=TOKEN, public_url=self.url, **settings)
        self.api = Api(self.url)
        self._thread = None

    def start(self):
        if self._is_running:
            return self
        ready = Future()
        self._thread = threading.Thread(target=asyncio.run, args=[self._serve(listen("127.0.0.1", self.port), ready)])
        self._thread.start()
        self._server, self._loop = ready.result()
        self.engine = self._server.engine
        return self

    async def _serve(self, listener, ready):
        try:
            async with serving(self.settings, listener) as (server, running):
                ready.set_result((server, asyncio.get_running_loop()))
                await running
        except Exception as error:
            ready.set_exception(error)

    def run(self, coroutine):
        """Runs an operation of the engine on the server's own loop."""
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()

    @property
    def _is_running(self):
        return bool(self._thread and self._thread.is_alive())

    def stop(self):
        if self._is_running:
            self._server.should_exit = True
            self._thread.join()

    def close(self):
        self.api.close()
        self.stop()


class ProcessServer:
    program = (ROUNDWISE,)

    def __init__(self, database_url, folder, **settings):
        self.port, self.database_url, self.folder = free_port(), database_url, folder
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = folder / f"server-{self.port}.log"
        self.settings = {"database_url": database_url, "admin_token": TOKEN, "claim_seconds": 1} | settings
        self.api = Api(self.url)
        self.process = None

    def launch(self):
        environment = os.environ | {f"ROUNDWISE_{name.upper()}": str(value) for name, value in self.settings.items()}
        self.log.touch()
        self.process = self._spawn(["serve", "--port", str(self.port)], environment)
        return self

    def _spawn(self, arguments, environment):
        with self.log.open("ab") as log:
            command = [*self.program, *arguments]
            return subprocess.Popen(command, env=environment, cwd=self.folder, stdout=log, stderr=log)

    def is_ready(self):
        assert self.process.poll() is None, self.log.read_text()
        try:
            return self.api.get(f"{self.url}/healthz").is_success
        except httpx.TransportError:
            return False

    def start(self):
        eventually(self.launch().is_ready)
        return self

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def close(self):
        self.api.close()
        self.kill()


def wait_until_healthy(url, process, log, seconds=600):
    """For another maker's server, which may be slow to start."""
    deadline = time.monotonic() + seconds
    while True:
        with suppress(httpx.TransportError):
            if httpx.get(f"{url}/health", trust_env=False, verify=False).is_success:
                return
        assert process.poll() is None, log.read_text()
        assert time.monotonic() < deadline, log.read_text()
        time.sleep(0.2)
