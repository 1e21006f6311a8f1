"""Scores with a shell command, run once for each set. The set is on standard input, so no id is ever a shell word."""

import json
import math
import os
import reprlib
import shlex
import sys
from dataclasses import dataclass
from pathlib import Path

from roundwise.exit_codes import Exit, Stop
from roundwise.scoring.child_process import Child
from roundwise.scoring.scorer import Unscored, within

_CANNOT_RUN = (126, 127)
"""The shell's statuses for a program that is not executable, or not there."""
_SCRIPTS = {".py", ".sh", ".bash", ".r", ".jl", ".js", ".mjs", ".ts", ".rb", ".pl", ".lua", ".php", ".m", ".jar"}


@dataclass(frozen=True)
class CommandScorer:
    line: str
    slots: int
    timeout: float | None

    async def score(self, items: list[str]) -> float:
        child = await Child.start("/bin/sh", "-c", self.line)
        try:
            async with within(self.timeout):
                child.stdin.write(json.dumps(items, ensure_ascii=False).encode() + b"\n")
                child.stdin.close()
                output = (await child.stdout.read()).decode(errors="replace")
                status = await child.wait()
            if status in _CANNOT_RUN:
                raise Stop(Exit.BAD_INPUT, f"Cannot run {self.line!r}: it {await child.ending()}.")
            if status:
                sys.stderr.write(output)
                raise Unscored(await child.ending())
            return _score_in(output)
        finally:
            await child.end()


def programs_in(line: str) -> list[Path]:
    """The scripts and executables that a command names. Other files may be logs, which change with every run."""
    try:
        files = [Path(word) for word in shlex.split(line) if os.path.isfile(word)]  # noqa: PTH113 (a word can be too long)
    except ValueError as error:
        raise Stop(Exit.BAD_INPUT, f"--command is {line!r}: {str(error).lower()}.") from error
    return [file for file in files if file.suffix.lower() in _SCRIPTS or os.access(file, os.X_OK)]


def _score_in(output: str) -> float:
    """It is the last line. Those before it are passed on."""
    chatter, newline, last = output.rstrip().rpartition("\n")
    sys.stderr.write(chatter + newline)
    try:
        value = float(last)
    except ValueError as error:
        raise Unscored(f"printed {reprlib.repr(last)}, which is not a number" if last else "printed nothing") from error
    if not math.isfinite(value):
        raise Unscored(f"printed {value}, which is not a finite number")
    return value
