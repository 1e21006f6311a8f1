"""What a job has chosen."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

from roundwise.jobs.errors import NotFound
from roundwise.library.wording import Json, effort, worth

if TYPE_CHECKING:
    import pandas as pd

    from roundwise.library.job import Job
    from roundwise.library.report import Report


@dataclass(frozen=True, repr=False)
class Result:
    """The chosen items, their score, and what it took.

    >>> import roundwise
    >>> result = roundwise.select(range(10), sum, k=2)
    >>> sorted(result.items), result.value
    ([8, 9], 17.0)
    """

    items: list[Any]
    value: float
    rounds: int
    tasks: int
    failed_tasks: int
    interval: tuple[float, float] | None
    """In a noisy job, a 95% interval for the value."""
    upper_bound: float | None
    """No set scores more, if the scores are monotone and submodular."""
    lower_bound: float | None
    """Stands in for `upper_bound` when minimizing."""
    warnings: list[str]
    rule_use: list[str]
    """How much of each rule the set takes, such as "price 19.50 of 20"."""
    best_by_round: dict[int, float]
    _summary: str = field(compare=False)
    _job: "Job | None" = field(compare=False)

    @classmethod
    def of(cls, job: "Job", view: Json, rounds: list[Json]) -> Self:
        result = view["result"]
        return cls(
            **{name: result[name] for name in ("items", "value", "upper_bound", "lower_bound")},
            **{name: view[name] for name in ("rounds", "tasks", "failed_tasks", "warnings")},
            interval=result["interval"] and tuple(result["interval"]),
            rule_use=[use["text"] for use in result.get("rule_use", [])],
            best_by_round={each["number"]: each["best_value"] for each in rounds if each["best_value"] is not None},
            _summary=f"{effort(view)} {worth(result, view)}",
            _job=job,
        )

    @property
    def job(self) -> "Job":
        if self._job is None:
            raise NotFound("A result that was pickled or copied has no job. Open the stored one with load_job.")
        return self._job

    def answers(self) -> "pd.DataFrame":
        """A row for each answer. Needs pandas."""
        return self.job.answers()

    def report(self) -> "Report":
        """What each item adds, the runners-up, and whether more rounds would help."""
        return self.job.report()

    def __getstate__(self) -> Json:
        return vars(self) | {"_job": None}

    def __repr__(self) -> str:
        names = ["items", "value", "interval", "rounds", "tasks", "failed_tasks", "warnings"]
        shown = (name for name in names if getattr(self, name) or name in ("value", "rounds", "tasks"))
        return f"Result({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    def _repr_html_(self) -> str:
        from roundwise.library.notebook import result_as_html

        return result_as_html(self.items, self._summary, self.warnings, self.best_by_round)
