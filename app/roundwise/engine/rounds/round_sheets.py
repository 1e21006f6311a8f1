"""A round as a sheet, for people who score away from a screen: hands out the open tasks, and takes the scores."""

import asyncio
import json
import re
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial

from oracle_adapters.protocol import Answer
from oracle_adapters.sets import Task
from roundwise.engine.reports.exports import Download, file_name, pages_of
from roundwise.engine.rounds import accept_answers, round_plates
from roundwise.engine.runtime.context import Engine
from roundwise.files.ask_cells import picks_in, verdict_in
from roundwise.files.item_lists import listed_items
from roundwise.files.limits import MAX_CELL_LENGTH, MAX_SHEET_CHARACTERS, MAX_SHEET_TASKS
from roundwise.files.plate_readings import read_sheet
from roundwise.files.plate_sheets import write_plate_map, write_plate_sheet
from roundwise.files.score_cells import Fault
from roundwise.files.scores import BadRow, FilledSheet, Scored, SheetOptions
from roundwise.files.sheets import MEDIA_TYPES, Line, PairLine, SheetFormat, write_sheet
from roundwise.jobs.answers import task_number
from roundwise.jobs.definition import Definition
from roundwise.jobs.errors import Conflict, Invalid
from roundwise.jobs.validation import quoted
from roundwise.jobs.views import View
from roundwise.store import items, jobs, rounds, tasks
from roundwise.store.jobs import Job

_TASK_ID = re.compile(r"([a-z][a-z0-9]{11})-[0-9]+")

_Sets = list[list[str]]


class SheetReceipt(View):
    preview: bool
    """If so, nothing was stored, and the counts say what would happen."""
    accepted: int
    duplicate: int
    """Scores that the job had already."""
    failed: int = 0
    """How many of the accepted and duplicate rows say that their set cannot be scored."""
    blank: int
    """Rows without a score."""
    rejected: list[BadRow]
    lowest: float | None
    """With `highest`, the range of the scores that were not rejected, as they were understood."""
    highest: float | None
    notes: list[str]


async def sheet_file(engine: Engine, job_id: str, format: SheetFormat) -> Download:
    """The open round's open tasks: the first of them, if they are more than can be uploaded at once."""
    definition = await engine.definitions.get(job_id)
    job, numbers = await _round_to_hand_out(engine, job_id)
    options, part = definition.options, ""
    if options.plate:
        plates = await round_plates.shown(engine, job, definition)
        write = partial(write_plate_sheet, format, plates, definition.ids, options)
    else:
        lines, is_whole = await _first_lines(engine, job, definition, numbers)
        write = partial(write_sheet, format, lines, options)
        part = "" if is_whole else f"-first-{len(lines)}-of-{job.open_tasks}"
    return _download(job, f"{part}.{format}", MEDIA_TYPES[format], write)


async def plate_map_file(engine: Engine, job_id: str) -> Download:
    """The open round's plates, as a page to print."""
    job, _ = await _round_to_hand_out(engine, job_id)
    plates = await round_plates.shown(engine, job, await engine.definitions.get(job_id))
    return _download(job, "-map.html", "text/html; charset=utf-8", partial(write_plate_map, plates))


async def _round_to_hand_out(engine: Engine, job_id: str) -> tuple[Job, range]:
    job, numbers = await _open_round(engine, job_id)
    if not numbers:
        why = f"its status is {job.status}" if job.status.has_ended else "its next round is not open yet"
        raise Conflict(f"Job {job.id} has no open tasks: {why}.")
    return job, numbers


def _download(job: Job, ending: str, media_type: str, write: Callable[[str], bytes]) -> Download:
    """`write` takes the title."""

    async def chunks() -> AsyncIterator[bytes]:
        yield await asyncio.to_thread(write, f"{job.name or job.id}: round {job.rounds}")

    return Download(file_name(job.name, job.id, f"round-{job.rounds}{ending}"), media_type, chunks())


async def read(engine: Engine, job_id: str, content: bytes, filename: str | None, options: SheetOptions) -> FilledSheet:
    ask = (await engine.definitions.get(job_id)).options.ask
    return await asyncio.to_thread(read_sheet, content, filename, options, ask.kind)


async def hand_in(engine: Engine, job_id: str, sheet: FilledSheet, *, preview: bool) -> SheetReceipt:
    """Stores the good rows, unless this is a preview, and names the bad ones."""
    job, open_numbers = await _open_round(engine, job_id)
    if sheet.by_well:
        sheet = await round_plates.with_task_ids(engine, job, sheet)
    scored, rejected = await asyncio.to_thread(_sift, job, sheet.scored)
    answers, unread = await _answers_in(engine, job, scored)
    scored, given, rejected = list(answers), list(answers.values()), [*rejected, *unread]
    receipts = (
        await accept_answers.preview(engine, job_id, given)
        if preview
        else [await accept_answers.take(engine, job_id, given)]
    )
    refusals = {rejection.task_id: rejection for receipt in receipts for rejection in receipt.rejected}
    rejected += [_bad(entry, no.code, no.reason) for entry in scored if (no := refusals.get(entry.task_id))]
    good = [entry for entry in scored if entry.task_id not in refusals]
    values = [entry.value for entry in good if entry.value is not None]
    accepted = sum(receipt.accepted for receipt in receipts)
    return SheetReceipt(
        preview=preview,
        accepted=accepted,
        duplicate=len(good) - accepted,
        failed=sum(bool(answers[entry].failed) for entry in good),
        blank=sheet.blank,
        rejected=sorted([*sheet.bad, *rejected], key=lambda bad: bad.row),
        lowest=min(values, default=None),
        highest=max(values, default=None),
        notes=[*sheet.notes, *_lateness(job, open_numbers, scored)],
    )


async def _open_round(engine: Engine, job_id: str) -> tuple[Job, range]:
    """The job, and the numbers of the tasks in its open round, if it has one."""
    async with engine.database.read() as connection:
        job = await jobs.get(connection, job_id)
        if job.status.has_ended or not job.open_tasks:
            return job, range(0)
        return job, rounds.task_numbers(await rounds.get(connection, job, job.rounds))


async def _first_lines(
    engine: Engine, job: Job, definition: Definition, numbers: range
) -> tuple[list[Line | PairLine], bool]:
    """Also says whether they are all."""
    lines: list[Line | PairLine] = []
    characters = 0
    for page in pages_of(numbers, definition.most_items):
        async with engine.database.read() as connection:
            found = await tasks.still_open(connection, job, page)
            names = await items.labels_in(connection, job, found)
        for task in found:
            labels, ids = _spelled_out(task, definition, names)
            line = PairLine.of(task.id, labels, ids) if task.change == "pair" else Line.of(task.id, *labels, *ids)
            if max(map(len, line)) > MAX_CELL_LENGTH:
                size = len(task.members())
                raise Conflict(f"Task {task.id} has {size:,} items, more than a spreadsheet's cell can list.")
            characters += sum(map(len, line))
            if len(lines) == MAX_SHEET_TASKS or characters > MAX_SHEET_CHARACTERS:
                return lines, False
            lines.append(line)
    return lines, True


def _sift(job: Job, scored: Sequence[Scored]) -> tuple[list[Scored], list[BadRow]]:
    """Sets aside the rows of other jobs, and those that disagree, since a task takes only its first answer."""
    by_task: dict[str, list[Scored]] = {}
    bad = []
    for entry in scored:
        if task_number(job.id, entry.task_id):
            by_task.setdefault(entry.task_id, []).append(entry)
        elif other := _other_job(job, entry):
            bad.append(_bad(entry, "other-job", f"the task belongs to job {other}"))
        else:
            bad.append(_bad(entry, "unknown-task", f"this job has no task {quoted(entry.task_id)}"))
    if not by_task and (other := next(filter(None, (_other_job(job, entry) for entry in scored)), None)):
        raise Invalid(f"This sheet belongs to job {other}, not to job {job.id}. Upload it there.")
    kept = []
    for first, *rest in by_task.values():
        if rival := next((entry for entry in rest if (entry.value, entry.words) != (first.value, first.words)), None):
            reason = f"rows {first.row} and {rival.row} give this task different answers; keep one"
            bad += [_bad(entry, "conflict", reason) for entry in (first, *rest)]
        else:
            kept += [first, *rest]
    return kept, bad


async def _answers_in(engine: Engine, job: Job, scored: Sequence[Scored]) -> tuple[dict[Scored, Answer], list[BadRow]]:
    """Reads each row beside its task, unless it has nothing but a score."""
    definition, bad = await engine.definitions.get(job.id), []
    answers = {entry: Answer(entry.task_id, entry.value, entry.worker, entry.failed) for entry in scored}
    wordy = [(task_number(job.id, entry.task_id) or 0, entry) for entry in scored if entry.listed or entry.words]
    for page in pages_of(range(len(wordy)), definition.most_items):
        entries = wordy[page.start : page.stop]
        async with engine.database.read() as connection:
            stored = await tasks.get(connection, job, list({number for number, _ in entries if number <= job.tasks}))
            found = {task.number: task for task in await tasks.as_sets(connection, job, stored)}
            names = await items.labels_in(connection, job, list(found.values()))
        for number, entry in (each for each in entries if each[0] in found):
            labels, ids = _spelled_out(found[number], definition, names)
            try:
                _require_same_items(entry.listed, labels, ids)
                if entry.words:
                    said = (
                        verdict_in(entry.words, entry.task_id)
                        if found[number].change == "pair"
                        else picks_in(entry.words, entry.task_id, ids[0], labels[0])
                    )
                    answers[entry] = said._replace(worker=entry.worker)
            except Fault as fault:
                del answers[entry]
                bad.append(_bad(entry, fault.code, fault.reason))
    return answers, bad


def _spelled_out(task: Task, definition: Definition, labels: Mapping[int, str]) -> tuple[_Sets, _Sets]:
    """By label, and by id."""
    sets = task.sets()
    return [[labels[item] for item in members] for members in sets], [*map(definition.names, sets)]


def _require_same_items(cell: str | None, labels: _Sets, ids: _Sets) -> None:
    """After a backup is restored, an id on an older sheet can be that of a task for another set."""
    if cell and not (_lists(cell, ids) or _lists(cell, labels)):
        asked = quoted(ids if ids[1:] else ids[0])
        raise Fault("other-items", f"it lists {quoted(cell)}, but the task is for {asked}; download the sheet again")


def _lists(cell: str, sets: _Sets) -> bool:
    if len(sets) == 1:
        [names] = sets
        return cell == "; ".join(names).strip() or set(listed_items(cell, set(names))) == set(names)
    with suppress(ValueError, RecursionError):
        return bool(json.loads(cell) == sets)
    return False


def _other_job(job: Job, entry: Scored) -> str | None:
    found = _TASK_ID.fullmatch(entry.task_id)
    return found[1] if found and found[1] != job.id else None


def _bad(entry: Scored, code: str, reason: str) -> BadRow:
    return BadRow(row=entry.row, task_id=entry.task_id, code=code, reason=reason)


def _lateness(job: Job, open_numbers: range, scored: Sequence[Scored]) -> list[str]:
    numbers = (task_number(job.id, entry.task_id) or 0 for entry in scored)
    if not (late := sum(number <= job.tasks and number not in open_numbers for number in numbers)):
        return []
    if job.status.has_ended:
        now = "The job has ended too."
    else:
        now = f"Download the sheet of round {job.rounds}." if open_numbers else "The next round is about to open."
    which = "This sheet is" if late == len(scored) else f"{late:,} of these scores are"
    return [f"{which} from a round that has ended. A score that comes so late is kept, but changes nothing. {now}"]
