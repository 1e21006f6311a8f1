"""Changes answers that are stored already. Each function takes a locked job, and gives it as it now is.

The caller follows with `recall_history.bring_up_to_date`, once the change is committed.
"""

from collections.abc import Sequence

from sqlalchemy.ext.asyncio import AsyncConnection

from roundwise.engine.delivery import outbox
from roundwise.jobs.definition import Definition
from roundwise.store import answers, duties, jobs, rounds, tasks
from roundwise.store.database.connections import AnyRow
from roundwise.store.duties import Duty
from roundwise.store.jobs import Job


async def discard(
    connection: AsyncConnection, job: Job, definition: Definition, numbers: Sequence[int]
) -> tuple[Job, int]:
    """Withdraws these answers, and asks again for those of the open round as far as it can. Also gives how many."""
    if not numbers:
        return job, 0
    await tasks.withdraw(connection, job, numbers)
    await rounds.count_withdrawn(connection, job, numbers, 1)
    job = await note_changed(connection, job, numbers)
    if not (open_round := await rounds.still_open(connection, job)):
        return job, 0
    wanted = await tasks.get(connection, job, [number for number in numbers if number >= open_round.first_task])
    if lost := set(definition.setup.withdrawn):
        sets = await tasks.as_sets(connection, job, wanted)
        wanted = [row for row, task in zip(wanted, sets, strict=True) if lost.isdisjoint(task.members())]
    new = await tasks.ask_again(connection, job, wanted[: _room(job, definition, open_round)])
    await rounds.change_latest(connection, job, tasks=open_round.tasks + len(new))
    job = await jobs.change(connection, job, tasks=job.tasks + len(new), open_tasks=job.open_tasks + len(new))
    await outbox.enqueue(connection, job, definition, new)
    return job, len(new)


async def reinstate(connection: AsyncConnection, job: Job, withdrawn: Sequence[AnyRow]) -> tuple[Job, int]:
    """Lets these answers count, but for those whose question has been put again. Also gives how many."""
    latest = {row.key: row.number for row in withdrawn}
    taken = await tasks.keys_in_use(connection, job, list(latest))
    if not (numbers := [number for key, number in latest.items() if key not in taken]):
        return job, 0
    await answers.change(connection, job, numbers, withdrawn=False)
    await rounds.count_withdrawn(connection, job, numbers, -1)
    return await note_changed(connection, job, numbers), len(numbers)


async def note_changed(connection: AsyncConnection, job: Job, numbers: Sequence[int]) -> Job:
    """A change in the open round leaves nothing to unlearn, unless the job has recalled that round's answers."""
    open_round = await rounds.still_open(connection, job)
    if open_round and job.recalled_in != job.rounds and min(numbers) >= open_round.first_task:
        return await jobs.change(connection, job, step=job.step + 1)
    return await require_recall(connection, job)


async def require_recall(connection: AsyncConnection, job: Job) -> Job:
    await duties.schedule(connection, job, Duty.ADVANCE)
    return await jobs.change(connection, job, step=job.step + 1, must_recall=True)


def _room(job: Job, definition: Definition, open_round: AnyRow) -> int:
    """Keeps back the score of a final set, unless no other round can follow this one."""
    setup = definition.setup
    left = setup.left(job.spent)
    affordable = left.tasks - (setup.final_tasks if open_round.closable and left.rounds else 0)
    fitting: int = setup.budget.round_tasks - open_round.tasks
    return max(min(affordable, fitting), 0)
