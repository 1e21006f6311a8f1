"""Programs that were written against a release keep working."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import app

MODULES = Path(__file__).with_name("0.1.0-modules.txt").read_text().split()

PROGRAM = """
import numpy as np
from app.selection.auto import Auto
from app.selection.budget import Budget, Effort
from app.selection.greedy import Greedy
from app.selection.memory import Oracle, Solution, by_family, by_set, solve
from app.selection.noisy import NoisyAuto
from app.selection.paper.amortized_filtering import AmortizedFiltering
from app.selection.paper.iterative_filtering import IterativeFiltering
from app.selection.protocol import Algorithm
from app.selection.questions import Tasks
from app.selection.registry import ALGORITHMS
from app.selection.setup import Setup
from oracle_adapters.sets import Change
from oracle_adapters.simulator.objectives import Coverage, FacilityLocation, Influence, LogDeterminant, Objective, Reach

oracle = by_set(lambda items: float(np.sum(2.0**items)))
for algorithm in (Auto(), Greedy(), AmortizedFiltering(), IterativeFiltering()):
    assert 11 in solve(Setup(12, 3, algorithm), oracle).items
assert 11 in solve(Setup(12, 3, NoisyAuto(), Budget(max_rounds=6), noisy=True), oracle).items
assert Setup(12, 3, ALGORITHMS["greedy"]()).most_if_answered() == Effort(3, 33)
"""


def python(program, *arguments):
    return subprocess.run([sys.executable, "-I", "-c", program, *arguments], capture_output=True, text=True)


def test_every_released_module_resolves():
    for name in MODULES:
        assert import_module(name).__name__ == name


def test_renamed_names_resolve():
    for module, names in app.RENAMED.items():
        for old, new in names.items():
            assert getattr(import_module(f"app.{module}"), old) is resolve_name(f"roundwise.{new}")


def test_an_old_name_gives_the_same_object():
    from app.engine import reports
    from app.store.database import Database

    from roundwise.engine.reports import job_views
    from roundwise.store.database import connections

    assert (Database, reports.job) == (connections.Database, job_views.job)


def test_a_program_that_solves_in_memory_runs():
    ran = python(PROGRAM)
    assert ran.returncode == 0, ran.stderr


def test_the_old_entry_point_runs():
    assert "serve" in python("from app.cli.main import main; main()", "--help").stdout
