"""The files that make up the user's scoring code. Answers serve only the code that gave them."""

import hashlib
import os
import shlex
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Self

from roundwise.scoring.command_scripts import names_written, scripts_named, scripts_on_path
from roundwise.scoring.python_imports import commands_in, imported_files, is_installed, names_written_by, own_folders

Uses = Callable[[Path, bytes], Iterable[Path]]
"""The files that a file with this content uses."""

_MOST_FILES = 500
_MOST_BYTES_SEARCHED = 2**20
_SCRIPTS_IN_0_1 = {".py", ".sh", ".bash", ".r", ".jl", ".js", ".mjs", ".ts", ".rb", ".pl", ".lua", ".php", ".m", ".jar"}


@dataclass(frozen=True)
class ScoringCode:
    entry: str
    """The command, or the function's name."""
    files: dict[Path, bytes]
    """As they were when the run began, the nearest to the entry first."""
    version_in_0_1: str
    """Release 0.1 saw fewer files, and not where they were. Its jobs are found by this."""
    imported: frozenset[Path] = frozenset()
    """The files that a function's processes are handed as they were. The others are read from disk."""

    @classmethod
    def of_function(
        cls, path: Path, source: bytes, name: str, packages: Iterable[Path], folders: Sequence[Path]
    ) -> Self:
        """`packages` are the files that run before its own."""
        folders = [*folders, *own_folders()]
        first = {path: source} | _read(package for package in packages if package != path)
        files = _with_what_they_use(first, partial(_imported_or_run, folders))
        imported = _with_what_they_use(first, partial(imported_files, folders=folders))
        return cls(name, files, _digest([name.encode(), source]), frozenset(imported.keys() & files))

    @classmethod
    def of_command(cls, line: str) -> Self:
        scripts = [*scripts_named(line, [Path.cwd()]), *scripts_on_path(line)]
        folders = [*own_folders(), *(folder for script in scripts for folder in _folders_from_here_to(script))]
        seen_in_0_1 = [line.encode(errors="replace"), *map(content_of, _programs_in_0_1(line))]
        uses = partial(_imported_or_run, list(dict.fromkeys(folders)))
        return cls(line, _with_what_they_use(_read(scripts), uses, names_written(line)), _digest(seen_in_0_1))

    def version(self, *, is_movable: bool) -> str:
        """Changes when the code does. The same text in another place may read other data, so places count.

        If `is_movable`, the working directory's own place does not.
        """
        parts = [self.entry.encode(errors="replace"), b"" if is_movable else os.fsencode(Path.cwd())]
        for name, content in sorted(zip(self.names, self.files.values(), strict=True)):
            parts += [os.fsencode(name), content]
        return _digest(parts)

    @property
    def open_to_edits(self) -> dict[Path, bytes]:
        return {path: content for path, content in self.files.items() if path not in self.imported}

    @property
    def names(self) -> list[str]:
        return list(map(short_name, self.files))


def _with_what_they_use(first: Mapping[Path, bytes], uses: Uses, written: Iterable[str] = ()) -> dict[Path, bytes]:
    """Leaves out what the code itself writes, such as a script for each set or a compiler's output."""
    files, waiting, outputs = dict(first), deque(first), set(written)
    while waiting:
        content = files[path := waiting.popleft()]
        if len(content) > _MOST_BYTES_SEARCHED or b"\0" in content:
            continue
        outputs |= (
            names_written_by(content) if path.suffix == ".py" else names_written(content.decode(errors="replace"))
        )
        for used in map(Path, map(os.path.normpath, uses(path, content))):
            if used not in files and used.name not in outputs and not is_installed(used) and len(files) < _MOST_FILES:
                files[used] = content_of(used)
                waiting.append(used)
    return {path: content for path, content in files.items() if path in first or path.name not in outputs}


def _imported_or_run(folders: Sequence[Path], path: Path, content: bytes) -> Iterator[Path]:
    yield from imported_files(path, content, folders)
    text = commands_in(content) if path.suffix == ".py" else content.decode(errors="replace")
    yield from scripts_named(text, [path.parent, Path.cwd()])


def _read(paths: Iterable[Path]) -> dict[Path, bytes]:
    return {path: content_of(path) for path in paths}


def _folders_from_here_to(script: Path) -> list[Path]:
    """The command may have changed to any of them."""
    return [folder for folder in script.parents if folder == script.parent or folder.is_relative_to(Path.cwd())]


def _programs_in_0_1(line: str) -> list[Path]:
    with suppress(ValueError):  # a comment may hold a lone quotation mark
        files = map(Path, filter(os.path.isfile, shlex.split(line)))
        return [file for file in files if file.suffix.lower() in _SCRIPTS_IN_0_1 or os.access(file, os.X_OK)]
    return []


def short_name(path: Path) -> str:
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def content_of(path: Path) -> bytes:
    with suppress(OSError):
        return path.read_bytes()
    return b""


def _digest(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:12]
