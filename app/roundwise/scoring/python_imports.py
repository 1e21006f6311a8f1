"""Reads a Python file for the user's modules that it imports and the programs that it starts. Nothing is run."""

import ast
import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_RUNS_OTHER_CODE = re.compile(
    rb"subprocess|os\.(system|popen)|runpy|\bexec\(|spec_from_file_location|CDLL|LoadLibrary|rpy2|juliacall"
)
_WRITING_MODE = re.compile(r"[wax][bt+]*")


class Import(NamedTuple):
    level: int
    """The number of its leading dots."""
    module: str
    """In `from a import b`, "a.b": the last part may turn out to be no module."""


def imports_in(source: bytes) -> list[Import]:
    found = []
    for node in _nodes(source):
        match node:
            case ast.Import(names):
                found += [Import(0, name.name) for name in names]
            case ast.ImportFrom(module, names, level):
                found += [Import(level, f"{module}.{name.name}" if module else name.name) for name in names]
            case ast.Call(ast.Name("import_module") | ast.Attribute(_, "import_module"), [ast.Constant(str(name))]):
                found.append(Import(0, name))
    return found


def imported_files(path: Path, source: bytes, folders: Sequence[Path]) -> Iterator[Path]:
    """Those in `folders`, and wherever else the file may look. To find one too many does little harm."""
    folders = [*folders, path.parent, *_added_folders(path, source, folders)]
    for level, module in imports_in(source):
        for folder in path.parents[level - 1 : level] if level else folders:
            yield from module_files(module, folder)
        if level:
            yield from (start for folder in path.parents[:level] if (start := folder / "__init__.py").is_file())


def commands_in(source: bytes) -> str:
    """If the file starts other programs, all its strings, which is where their names would be."""
    if not _RUNS_OTHER_CODE.search(source):
        return ""
    nodes = list(_nodes(source))
    docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
    return "\n".join(_texts(node for node in nodes if node not in docstrings))


def names_written_by(source: bytes) -> set[str]:
    """Of the files that it opens for writing, by a string or by a variable that holds one."""
    nodes, targets = list(_nodes(source)), list[ast.AST]()
    for node in nodes:
        match node:
            case ast.Call(ast.Attribute(target, "write_text" | "write_bytes")):
                targets += ast.walk(target)
            case ast.Call(ast.Name("open") | ast.Attribute(_, "open"), arguments, keywords):
                if any(map(_WRITING_MODE.fullmatch, _texts([*arguments, *(each.value for each in keywords)]))):
                    targets += ast.walk(node)
    variables = {node.id for node in targets if isinstance(node, ast.Name)}
    for node in nodes:
        match node:
            case ast.Assign([ast.Name(variable)], value) if variable in variables:
                targets += ast.walk(value)
    return {Path(text).name for text in _texts(targets)}


def module_files(module: str, folder: Path) -> Iterator[Path]:
    """The files below `folder` that importing the module would run, outermost first."""
    for part in filter(None, module.split(".")):
        yield from filter(os.path.isfile, [folder / f"{part}.py", folder / part / "__init__.py"])
        folder /= part


def own_folders() -> list[Path]:
    """The working directory, and what PYTHONPATH and editable installs add to Python's own places."""
    return [Path.cwd(), *(Path(entry).absolute() for entry in sys.path if entry and not is_installed(Path(entry)))]


def is_installed(path: Path) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(path.parts) or path.is_relative_to(
        Path(os.__file__).parent
    )


def _added_folders(path: Path, source: bytes, folders: Sequence[Path]) -> list[Path]:
    """What a file that changes `sys.path` may be adding: the folder above it, or any that it names."""
    if b"sys.path" not in source:
        return []
    texts = _texts(_nodes(source))
    starts = [*folders, *path.parents[:2]]
    return [*starts, *filter(os.path.isdir, (start / text for start in starts for text in texts))]


def _texts(nodes: Iterable[ast.AST]) -> list[str]:
    return [node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]


def _nodes(source: bytes) -> Iterator[ast.AST]:
    """None if it does not parse. Running it will say why."""
    with suppress(SyntaxError, ValueError, RecursionError), warnings.catch_warnings(action="ignore"):
        return ast.walk(ast.parse(source))
    return iter(())
