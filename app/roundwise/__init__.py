"""Roundwise: the best k of n items, in a few rounds of questions.

>>> import roundwise
>>> roundwise.select(["ab", "bc", "cd", "ad", "abc"], lambda words: len(set("".join(words))), k=1).items
['abc']
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.0"

if TYPE_CHECKING:
    from roundwise.jobs.errors import Conflict as Conflict
    from roundwise.jobs.errors import Invalid as Invalid
    from roundwise.jobs.errors import NotFound as NotFound
    from roundwise.jobs.errors import RoundwiseError as RoundwiseError
    from roundwise.jobs.errors import Unauthorized as Unauthorized
    from roundwise.jobs.errors import Unavailable as Unavailable
    from roundwise.library.client import Client as Client
    from roundwise.library.errors import JobStopped as JobStopped
    from roundwise.library.job import Job as Job
    from roundwise.library.job import Task as Task
    from roundwise.library.report import Report as Report
    from roundwise.library.result import Result as Result
    from roundwise.library.serverless import create_job as create_job
    from roundwise.library.serverless import load_job as load_job
    from roundwise.library.serverless import select as select
else:
    # Loaded on first use: the command line and its scoring processes import this package too.
    _NAMES_IN = {
        "library.serverless": ("select", "create_job", "load_job"),
        "library.client": ("Client",),
        "library.job": ("Job", "Task"),
        "library.report": ("Report",),
        "library.result": ("Result",),
        "library.errors": ("JobStopped",),
        "jobs.errors": ("RoundwiseError", "Invalid", "NotFound", "Conflict", "Unauthorized", "Unavailable"),
    }
    _MODULE_OF = {name: module for module, names in _NAMES_IN.items() for name in names}
    __all__ = list(_MODULE_OF)

    def __getattr__(name):
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)

    def __dir__():
        return [*__all__, "__version__"]
