"""Notices edits to scoring code that is read anew for each set, at moments that we cannot see."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from roundwise.scoring.outcomes import Unscored
from roundwise.scoring.scorer import SetScorer
from roundwise.scoring.scoring_code import content_of, short_name


class CodeEdited(Exception):
    """The message is the name of the file that changed while a job was being scored."""


class WatchedScorer:
    """Looks at the files before and after each evaluation. If `on_edit` raises, that evaluation's score is dropped."""

    def __init__(self, scorer: SetScorer, files: Mapping[Path, bytes], on_edit: Callable[[str], None]) -> None:
        self._scorer, self._files, self._on_edit = scorer, dict(files), on_edit
        self._unchanged_at: dict[Path, tuple[int, ...]] = {}

    @property
    def slots(self) -> int:
        return self._scorer.slots

    async def score(self, items: list[Any], ask: str = "score") -> Any:
        self._look()
        try:
            value = await self._scorer.score(items, ask)
        except Unscored:
            self._look()  # a half-saved script is not the set's fault
            raise
        self._look()
        return value

    def _look(self) -> None:
        """It reads a file again only once that has been touched."""
        for path, content in list(self._files.items()):
            if (stamp := _stamp(path)) == self._unchanged_at.get(path):
                continue
            if content_of(path) == content:
                self._unchanged_at[path] = stamp
            else:
                self._on_edit(short_name(path))
                del self._files[path]


def _stamp(path: Path) -> tuple[int, ...]:
    with suppress(OSError):
        status = path.stat()
        return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return ()
