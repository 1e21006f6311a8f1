"""What `--python` names: a function in a file or a module, and the way that Python would run that file."""

import os
import sys
from dataclasses import dataclass
from functools import cached_property
from importlib.util import find_spec
from itertools import takewhile
from pathlib import Path
from typing import Self

from roundwise.exit_codes import Exit, Stop
from roundwise.scoring.python_imports import imports_in, module_files
from roundwise.scoring.scoring_code import ScoringCode


@dataclass(frozen=True)
class FunctionReference:
    path: Path
    name: str
    source: bytes
    root: Path | None = None
    """The folder from which `python -m` would run it. None for a script."""

    @classmethod
    def named(cls, reference: str) -> Self:
        place, _, name = reference.rpartition(":")
        if not place or not _is_dotted_name(name):
            raise Stop(Exit.BAD_INPUT, f"--python is {reference!r}: it must be FILE.py:FUNCTION or MODULE:FUNCTION.")
        path, root = _find_module(place) or (Path(os.path.normpath(Path(place).expanduser().absolute())), None)
        try:
            source = path.read_bytes()
        except OSError as error:
            raise Stop(Exit.BAD_INPUT, f"Cannot read {place}: {error.strerror}.") from error
        return cls(path, name, source, root or _root_of_imports(path, source))

    @property
    def module(self) -> str:
        """Empty for a script whose file's name could not be a module's."""
        if not self.root:
            return "" if "." in self.path.stem or self.path.suffix != ".py" else self.path.stem
        return ".".join(self.path.relative_to(self.root).with_suffix("").parts).removesuffix(".__init__")

    @property
    def package(self) -> str:
        return ".".join(self.path.parent.relative_to(self.root).parts) if self.root else ""

    @property
    def folders(self) -> list[Path]:
        """Where its imports are looked for: the first before Python's own places, and the others after them."""
        return list(dict.fromkeys([self.root or self.path.parent, self.path.parent, Path.cwd()]))

    @cached_property
    def code(self) -> ScoringCode:
        packages = module_files(self.package, self.root) if self.root else ()
        return ScoringCode.of_function(self.path, self.source, self.name, packages, self.folders)


def _is_dotted_name(text: str) -> bool:
    return all(map(str.isidentifier, text.split(".")))


def _find_module(module: str) -> tuple[Path, Path] | None:
    """Its file, and the folder that holds its outermost package. Imports nothing."""
    if not _is_dotted_name(module) or module.endswith(".py") or Path(module).is_file():
        return None
    installed = find_spec(module.partition(".")[0])  # an editable install need not be on sys.path
    packages = installed and installed.submodule_search_locations
    for root in [
        Path.cwd(),
        *(Path(entry).absolute() for entry in sys.path),
        *(Path(p).parent for p in packages or ()),
    ]:
        stem = root.joinpath(*module.split("."))
        for path in (stem / "__init__.py", stem.with_suffix(".py")):
            if path.is_file():
                return path, root
    return None


def _root_of_imports(path: Path, source: bytes) -> Path | None:
    """A file that imports from its own package, by dots or by name, is meant for `python -m`."""
    imports = imports_in(source)
    depth = len(list(takewhile(lambda folder: (folder / "__init__.py").is_file(), path.parents)))
    dots = max((each.level for each in imports), default=0)  # which also show a package that has no __init__.py
    names = {each.module.partition(".")[0] for each in imports if not each.level}
    outermost = path.parents[depth - 1].name if depth else None
    is_named = outermost in names and not (path.parent / f"{outermost}.py").is_file()
    if not (dots or is_named) or max(depth, dots) >= len(path.parents):
        return None
    root = path.parents[max(depth, dots)]
    return None if any("." in part for part in path.relative_to(root).with_suffix("").parts) else root
