"""What a job can cost at most, known before anything is asked."""

from dataclasses import replace

from pydantic import BaseModel

from roundwise.jobs.definition import Definition
from roundwise.jobs.limits import MAX_JOB_TASKS, MAX_ROUND_TASKS
from roundwise.selection.asks import ASK_SCORE
from roundwise.selection.budget import Budget, Effort
from roundwise.selection.greedy import Greedy
from roundwise.selection.setup import Setup

_FEW_ANSWERS_PER_ITEM = 4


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
    """What greedy would take to finish. That is for exact scores, and no comparison for a noisy job."""
    noisy: bool
    max_tasks_per_worker: int | None
    """As given, or as it follows from the panel."""
    warnings: list[str]
    refusal: str | None
    """Why this server would not create the job."""


def plan(definition: Definition) -> Plan:
    setup, price = definition.setup, definition.options.cost_per_task

    def figures(effort: Effort) -> Figures:
        return Figures(rounds=effort.rounds, tasks=effort.tasks, cost=cost_of(effort.tasks, price))

    return Plan(
        **dict(figures(setup.most())),
        algorithm=setup.algorithm.name,
        budget=setup.limits,
        greedy=figures(_left_to_greedy(setup).most_if_answered()),
        noisy=setup.noisy,
        max_tasks_per_worker=definition.options.max_tasks_per_worker,
        warnings=remarks(definition),
        refusal=refusal(definition),
    )


def _left_to_greedy(setup: Setup) -> Setup:
    """For a set as large as the job's can be, without all that greedy might refuse."""
    greedy, size = Greedy(answers_per_set=setup.algorithm.answers_per_set), setup.problem().k + len(setup.include)
    plain = replace(setup, k=size, min_k=None, rules=None, whole_sets=False, controls=(), ask=ASK_SCORE)
    return replace(plain, algorithm=greedy, budget=Budget())


def cost_of(tasks: int, cost_per_task: float | None) -> float | None:
    return None if cost_per_task is None else round(tasks * cost_per_task, 10)


def remarks(definition: Definition) -> list[str]:
    on_rules = [remark for rule in definition.rules for remark in rule.remarks]
    return on_rules + definition.setup.remarks() + _on_panel(definition)


def _on_panel(definition: Definition) -> list[str]:
    panel, share = definition.options.panel, definition.options.max_tasks_per_worker
    if not panel or not share or definition.setup.is_forced:
        return []
    given, planned = panel.people * share, definition.setup.most_if_answered().tasks
    if given < planned:
        return [f"The panel will give {given:,} answers, fewer than the {planned:,} that the budget is spread over."]
    if planned < _FEW_ANSWERS_PER_ITEM * len(definition.ids):
        return [
            f"{planned:,} answers are few for {len(definition.ids):,} items, so the result will be rough. "
            "More people, more minutes or fewer items would make it surer."
        ]
    return []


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
