"""Scores with a shell command, run once for each set. The set is on standard input, so no id is ever a shell word."""

import json
import sys
from dataclasses import dataclass, field
from typing import Any

from roundwise.exit_codes import Exit, Stop
from roundwise.scoring.child_process import Child
from roundwise.scoring.outcomes import Unscored
from roundwise.scoring.printed_scores import PrintedScores, printed_answer
from roundwise.scoring.scorer import within

_CANNOT_RUN = (9009,) if sys.platform == "win32" else (126, 127)
"""The shell's statuses for a program that is not executable, or not there."""


@dataclass(frozen=True)
class CommandScorer:
    line: str
    slots: int
    timeout: float | None
    _printed: PrintedScores = field(default_factory=PrintedScores)

    async def score(self, items: list[Any], ask: str = "score") -> Any:
        output = await self._output(items)
        return self._printed.last_in(output) if ask == "score" else printed_answer(output, ask)

    async def _output(self, items: list[Any]) -> str:
        child = await Child.in_shell(self.line)
        try:
            async with within(self.timeout):
                # A program on Windows reads its input in a code page that we do not know.
                child.stdin.write(json.dumps(items, ensure_ascii=sys.platform == "win32").encode() + b"\n")
                child.stdin.close()
                output = (await child.stdout.read()).decode(errors="replace")
                status = await child.wait()
            if status in _CANNOT_RUN:
                raise Stop(Exit.BAD_INPUT, f"Cannot run {self.line!r}: it {await child.ending()}.")
            if status:
                sys.stderr.write(output)
                raise Unscored(await child.ending(output))
            return output
        finally:
            await child.end()
