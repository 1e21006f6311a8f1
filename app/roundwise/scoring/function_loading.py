"""Loads the user's function as `python FILE` or `python -m MODULE` would. Only the standard library."""

import sys
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

ScoreFunction = Callable[..., Any]
Sources = Mapping[str, bytes]
"""By path, as they were when the run began. So an edit cannot mix two versions' scores in one job."""

_ANY_SCRIPT = "__mp_main__"
"""What `multiprocessing` calls a script in its own children, so that they too find what the file defines."""


def load_as_main(sources: Sources, path: str, module_name: str, name: str) -> ScoreFunction:
    """Takes over the process. The file's `if __name__ == "__main__"` does not run, but pickles find its classes."""
    sys.meta_path.insert(sys.meta_path.index(PathFinder), _KeptSourceFinder(sources))
    is_in_package = "." in module_name or Path(path).name == "__init__.py"
    if not is_in_package and (module_name in sys.modules or not module_name):
        module_name = _ANY_SCRIPT
    package = module_name.rpartition(".")[0]
    if package:
        import_module(package)
    if package and module_name in sys.modules:  # its package has imported it
        module = sys.modules["__main__"] = sys.modules[module_name]
    else:
        loader = _KeptSourceLoader(module_name, path, sources[path])
        spec = spec_from_file_location(module_name, path, loader=loader)
        assert spec
        module = sys.modules["__main__"] = sys.modules[module_name] = module_from_spec(spec)
        if not is_in_package:
            module.__spec__ = None  # as a script's, which `multiprocessing` then finds by its path
        loader.exec_module(module)
    return _function_in(module, name)


def load_as_guest(source: bytes, path: str, module_name: str, package: str, name: str) -> ScoreFunction:
    """In a process that is shared with other work, and may not have the file."""
    module = sys.modules[module_name] = ModuleType(module_name)  # where dataclasses and pickle will look for it
    module.__file__, module.__package__ = path, package
    exec(compile(source, path, "exec"), vars(module))
    return _function_in(module, name)


def _function_in(module: ModuleType, name: str) -> ScoreFunction:
    function: Any = reduce(getattr, name.split("."), module)
    if not callable(function):
        raise TypeError(f"{name} is not a function")
    return function  # type: ignore[no-any-return]


class _KeptSourceLoader(SourceFileLoader):
    def __init__(self, module_name: str, path: str, source: bytes) -> None:
        super().__init__(module_name, path)
        self._source = source

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self._source, self.path)


class _KeptSourceFinder:
    def __init__(self, sources: Sources) -> None:
        self._sources = {Path(path).resolve(): source for path, source in sources.items()}

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target)
        if not spec or not spec.origin or (source := self._sources.get(Path(spec.origin).resolve())) is None:
            return None
        spec.loader = _KeptSourceLoader(name, spec.origin, source)
        return spec
