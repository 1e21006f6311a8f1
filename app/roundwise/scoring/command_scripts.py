"""Finds the scripts and programs that a shell command, or another script, may run. Nothing is run.

No parser can follow a shell, so every word is tried as a file, in every folder that a word names.
"""

import os
import re
import shlex
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from roundwise.scoring.python_imports import imported_files, is_installed, module_files

_CODE_SUFFIXES = {
    *(".py", ".ipynb", ".r", ".jl", ".m", ".do", ".sas", ".sql", ".awk", ".jq", ".lua", ".php", ".pl", ".rb", ".tcl"),
    *(".sh", ".bash", ".zsh", ".bat", ".cmd", ".ps1", ".js", ".mjs", ".cjs", ".ts"),
    *(".c", ".h", ".cc", ".cpp", ".hpp", ".f", ".f90", ".go", ".rs", ".java", ".jar"),
}
_PROGRAM_STARTS = (b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe", b"MZ\x90")
_INTERPRETER = re.compile(r"(python|pypy)[\d.]*|(ba|da|z)?sh|source|\.|Rscript|julia|node|perl|ruby")
_OUTPUT = re.compile(r"""(>+|\s-o\s|\s--out(put)?[\s=])\s*("[^"]*"|'[^']*'|[^\s;&|()]+)""")
_WORD = re.compile(r"""[^\s;&|()<>=:,{}`'"]+""")
_VARIABLE = re.compile(r"^\$\w+")


def names_written(text: str) -> set[str]:
    return {Path(found[3].strip("\"'")).name for found in _OUTPUT.finditer(text)}


def scripts_named(text: str, folders: Sequence[Path]) -> Iterator[Path]:
    """Leaves out what the text itself writes, such as a log or a compiler's output: that changes with every set."""
    words, folders, written = _words(text), list(folders), names_written(text)
    for word in dict.fromkeys(words):
        folders += [path for path in _paths(word, folders) if os.path.isdir(path) and path not in folders]  # noqa: PTH112
    for before, word in dict.fromkeys(pairwise(["", *words])):
        is_run = bool(_INTERPRETER.fullmatch(Path(before).name))
        for path in filter(os.path.isfile, _paths(word, folders)):
            if path.name not in written and (is_run or _is_code(path)):
                yield path
        for folder in folders:
            if before == "-m":
                yield from module_files(f"{word}.__main__", folder)
            if is_run or word == "make":
                yield from filter(os.path.isfile, [folder / word / "__main__.py" if is_run else folder / "Makefile"])
    for program in re.findall(r"""\s-c\s+(?:"([^"]*)"|'([^']*)')""", text):
        yield from imported_files(folders[0] / "-c", "".join(program).encode(errors="replace"), folders)


def scripts_on_path(line: str) -> Iterator[Path]:
    """Those that are the user's own, such as one in ~/bin. Not the shims of pyenv and its like."""
    for found in filter(None, (shutil.which(word) for word in _words(line) if "/" not in word)):
        path = Path(found).absolute()
        is_own = path.parts[1] not in ("bin", "usr") and path.parent.name != "shims" and not is_installed(path)
        if is_own and _start_of(path).startswith(b"#!"):
            yield path


def _words(text: str) -> list[str]:
    """Split at every sign that a shell heeds, and again with quoted spaces kept."""
    words = _WORD.findall(text)
    shell = shlex.shlex(text, posix=True, punctuation_chars=True)
    shell.whitespace_split = True
    with suppress(ValueError):
        words += ["", *shell]
    return [word for word in words if "\0" not in word]


def _paths(word: str, folders: Sequence[Path]) -> list[Path]:
    """A variable that the command sets itself, or a `$(…)`, most likely stands for one of the folders."""
    spellings = {os.path.expanduser(os.path.expandvars(word)), _VARIABLE.sub("", word).lstrip("/")} - {""}  # noqa: PTH111
    return list(
        dict.fromkeys(Path(os.path.normpath(folder / name)) for folder in folders for name in sorted(spellings))
    )


def _is_code(path: Path) -> bool:
    """Being executable does not tell: on some drives every file is."""
    is_program = os.access(path, os.X_OK) and (not path.suffix or _start_of(path).startswith(_PROGRAM_STARTS))
    return is_program or path.suffix.lower() in _CODE_SUFFIXES


def _start_of(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as file:
        return file.read(4)
    return b""
