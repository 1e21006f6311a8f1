"""What a job can cost at most, known before anything is asked."""

from dataclasses import replace

from pydantic import BaseModel

from roundwise.jobs.definition import Definition
from roundwise.jobs.limits import MAX_JOB_TASKS, MAX_ROUND_TASKS
from roundwise.selection.budget import Budget, Effort
from roundwise.selection.greedy import Greedy


class Figures(BaseModel):
    rounds: int
    tasks: int
    cost: float | None


class Plan(Figures):
    """The most rounds, tasks and cost that the job can take."""

    algorithm: str
    budget: Budget
    """With the algorithm's defaults."""
    greedy: Figures
    """What greedy would take to finish."""
    warnings: list[str]
    refusal: str | None
    """Why this server would not create the job."""


def plan(definition: Definition) -> Plan:
    setup, price = definition.setup, definition.options.cost_per_task

    def figures(effort: Effort) -> Figures:
        return Figures(rounds=effort.rounds, tasks=effort.tasks, cost=cost_of(effort.tasks, price))

    greedy = replace(setup, algorithm=Greedy(answers_per_set=setup.algorithm.answers_per_set), budget=Budget())
    return Plan(
        **dict(figures(setup.most())),
        algorithm=setup.algorithm.name,
        budget=setup.limits,
        greedy=figures(greedy.most_if_answered()),
        warnings=remarks(definition),
        refusal=refusal(definition),
    )


def cost_of(tasks: int, cost_per_task: float | None) -> float | None:
    return None if cost_per_task is None else round(tasks * cost_per_task, 10)


def remarks(definition: Definition) -> list[str]:
    return [remark for rule in definition.rules for remark in rule.remarks] + definition.setup.remarks()


def refusal(definition: Definition) -> str | None:
    setup = definition.setup
    if (tasks := setup.most().tasks) > MAX_JOB_TASKS:
        return (
            f"This job could take {tasks:,} tasks, and the limit is {MAX_JOB_TASKS:,}. "
            "Give a smaller budget.max_tasks, or other parameters."
        )
    if not setup.is_forced and (tasks := setup.solver.largest_round(setup.problem())) > MAX_ROUND_TASKS:
        return f"With these parameters a round could have {tasks:,} tasks, and the limit is {MAX_ROUND_TASKS:,}."
    return None
