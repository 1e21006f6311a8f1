"""How `auto` spreads a budget over its rounds, and how much of one it can use."""

import math

from roundwise.selection.allowed_sets import count_of_sets
from roundwise.selection.auto.gain_tasks import is_large
from roundwise.selection.budget import Effort
from roundwise.selection.protocol import Problem, Turn

_MOST_SETS, _MOST_ITEMS, _MOST_SETS_AN_ITEM = 25_000, 1_250_000, 50
"""In one round of whole sets. The first two bound a step's time and memory; beyond the third, little is gained."""
_FIRST, _LAST = 1.2, 0.6
"""The first and the last round of exact answers, beside the others: nothing can follow up on what the last finds."""
_BOLD, _NOISY_BOLD = (0.3, 0.7), (0.5, 1.0)
"""How far draws stray from the likeliest model, in standard deviations: in the last round, and in the second."""
_FEW_BLIND_SETS = 4


def usual_effort(problem: Problem) -> Effort:
    """Exact answers get ten tasks for each of the first 200 items and five for the others, which gains make up for."""
    if problem.noisy:
        return Effort(8, 20 * problem.n)
    return Effort(10, 5 * problem.n + 5 * min(problem.n, 200))


def useful_rounds(problem: Problem, rounds: int) -> int:
    """More than these would only keep the user waiting."""
    return min(rounds, 20 if problem.noisy else max(2 * problem.k + 10, 20))


def most_tasks_a_round(problem: Problem) -> int:
    return _most_sets(problem) + (0 if problem.noisy or problem.whole_sets else 2 * problem.n)


def can_ask_all(problem: Problem, tasks: int) -> bool:
    most = problem.n if problem.k == 1 else _most_sets(problem)
    return not problem.noisy and count_of_sets(problem) <= min(tasks, most)


def sets_to_ask(problem: Problem, turn: Turn, done: int, gain_tasks: int, kept_back: int) -> int:
    """How many whole sets the next round has, beside its tasks for gains."""
    rounds, tasks = turn.left.rounds, turn.left.tasks - gain_tasks - kept_back
    if rounds < 1:
        return 0
    first, last = (1, 1) if problem.noisy else (1 if done else _FIRST, _LAST)
    share = math.ceil(tasks * first / (first + rounds - 2 + last)) if rounds > 1 else tasks
    if gain_tasks and is_large(problem) and rounds > 1:
        share = min(share, _FEW_BLIND_SETS)
    return max(min(share, turn.round_tasks - gain_tasks, _most_sets(problem)), 0)


def boldness(problem: Problem, done: int, rounds_after: int) -> float:
    """Early rounds can afford long shots; late ones must settle the close calls."""
    least, most = _NOISY_BOLD if problem.noisy else _BOLD
    return least + (most - least) * rounds_after / max(done + rounds_after - 1, rounds_after, 1)


def _most_sets(problem: Problem) -> int:
    return max(min(_MOST_SETS, _MOST_ITEMS // problem.k, _MOST_SETS_AN_ITEM * problem.n), 1)
