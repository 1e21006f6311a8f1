"""A round as plates: says which task is in which well, to the bench and for a plate reader's file."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from oracle_adapters.sets import Task
from roundwise.engine.runtime.context import Engine
from roundwise.files.plate_sheets import ShownPlate, Well
from roundwise.files.scores import FilledSheet
from roundwise.files.sheets import Line
from roundwise.jobs.definition import Definition
from roundwise.jobs.errors import Conflict, Invalid
from roundwise.jobs.plates import Plate, laid_out, plate_with, round_in, well_names
from roundwise.jobs.validation import quoted
from roundwise.store import items, jobs, rounds, tasks
from roundwise.store.jobs import Job
from roundwise.store.tasks import TaskRow

_TELLING_READINGS = 8
"""So many different readings that all agree with another plate's are no coincidence."""


@dataclass(frozen=True)
class _Layout:
    plates: list[Plate]
    rows: Mapping[int, TaskRow]
    """By the task's number."""


async def labels(engine: Engine, job_id: str) -> list[str]:
    """Of the latest round's plates, if the job has any."""
    return [plate.label for plate in await _plates(engine, job_id, None)]


async def wells(engine: Engine, job_id: str, round_numbers: Iterable[int]) -> dict[str, str]:
    """By id, where each task of these rounds lies, if the job has plates."""
    plates = await _plates(engine, job_id, round_numbers)
    return {task.id: f"plate {plate.number}, {name}" for plate in plates for name, task in plate.wells.items()}


async def _plates(engine: Engine, job_id: str, round_numbers: Iterable[int] | None) -> list[Plate]:
    definition = await engine.definitions.get(job_id)
    if not definition.options.plate:
        return []
    async with engine.database.read() as connection:
        job = await jobs.get(connection, job_id)
    numbers = filter(None, [job.rounds] if round_numbers is None else round_numbers)
    return [plate for number in numbers for plate in (await _layout(engine, job, definition, number)).plates]


async def shown(engine: Engine, job: Job, definition: Definition) -> list[ShownPlate]:
    """The latest round's plates."""
    layout = await _layout(engine, job, definition, job.rounds)
    async with engine.database.read() as connection:
        names = await items.labels_in(connection, job, (t for plate in layout.plates for t in plate.wells.values()))
    controls = set(map(frozenset, definition.options.controls))

    def well(task: Task) -> Well:
        row, ids = layout.rows[task.number], definition.names(task.members())
        line, is_open = Line.of(task.id, [names[item] for item in task.members()], ids), row.available_at is not None
        return Well(line, ids, is_open, "withdrawn" if row.withdrawn else "control" if set(ids) in controls else "")

    return [
        ShownPlate(plate.label, plate.size, {name: well(task) for name, task in plate.wells.items()})
        for plate in layout.plates
    ]


async def with_task_ids(engine: Engine, job: Job, sheet: FilledSheet) -> FilledSheet:
    """Turns readings by well into a sheet like any other."""
    definition = await engine.definitions.get(job.id)
    plate = await _named_plate(engine, job, definition, sheet.plate)
    if beyond := {entry.task_id for entry in sheet.scored}.difference(well_names(plate.size)):
        raise Invalid(f"The file has a well {min(beyond)}, but this job's plates have {plate.size} wells.")
    readings = [entry for entry in sheet.scored if entry.task_id in plate.wells]
    await _refuse_earlier_readings(engine, job, definition, plate, {entry.task_id: entry.value for entry in readings})
    bad = [
        row.model_copy(update={"task_id": task.id, "reason": f"in well {row.task_id}, {row.reason}"}) if task else row
        for row in sheet.bad
        if (task := plate.wells.get(row.task_id or "")) or not row.task_id
    ]
    notes = [*sheet.notes, f"Read as the plate {plate.label}, of round {plate.round}."]
    if unused := len(sheet.scored) - len(readings):
        notes.append(f"Readings of wells that hold no task were left out: {unused:,}.")
    return FilledSheet(
        scored=[entry._replace(task_id=plate.wells[entry.task_id].id) for entry in readings],
        bad=bad,
        blank=len(plate.wells.keys() - {entry.task_id for entry in sheet.scored} - {row.task_id for row in sheet.bad}),
        notes=notes,
    )


async def _named_plate(engine: Engine, job: Job, definition: Definition, label: str | None) -> Plate:
    if not definition.options.plate:
        raise Invalid(f"The file has wells but no task ids, and job {job.id} does not lay its rounds out on plates.")
    if not label:
        raise Invalid(
            "A plate reader's file does not say which plate it is. Set plate to the label on the plate's map: "
            f"the latest round has {quoted(await labels(engine, job.id))}."
        )
    if not 1 <= (number := round_in(label)) <= job.rounds:
        raise Invalid(f"plate is {quoted(label)}, but job {job.id} has no round {number}.")
    return plate_with(label, (await _layout(engine, job, definition, number)).plates)


async def _refuse_earlier_readings(
    engine: Engine, job: Job, definition: Definition, plate: Plate, readings: Mapping[str, float | None]
) -> None:
    """Last week's file, picked by mistake, would fit this week's plate just as well."""
    for number in range(max(plate.round - 2, 1), plate.round + 1):
        layout = await _layout(engine, job, definition, number)
        for other in (other for other in layout.plates if other.label != plate.label):
            stored = {name: layout.rows[task.number].value for name, task in other.wells.items()}
            same = [value for name, value in readings.items() if value is not None and stored.get(name) == value]
            if len(set(same)) >= _TELLING_READINGS and len(same) >= 0.8 * len(readings.keys() & stored.keys()):
                raise Invalid(f"These are the readings of the plate {other.label}, not of {plate.label}.")


async def _layout(engine: Engine, job: Job, definition: Definition, number: int) -> _Layout:
    options = definition.options
    if not options.plate:
        raise Conflict(f"Job {job.id} does not lay its rounds out on plates: it was created without plate.")
    async with engine.database.read() as connection:
        numbers = rounds.task_numbers(await rounds.get(connection, job, number))
        stored = await tasks.get(connection, job, numbers)
        sets, rows = await tasks.as_sets(connection, job, stored), await tasks.page(connection, job, numbers)
    planned = len({task.key for task in stored})  # A replacement has the key of the task that it replaces.
    plates = laid_out(sets, planned, size=options.plate, seed=options.seed, round_number=number)
    return _Layout(plates, {row.number: row for row in rows})
