"""Brings a project into line with a delivery's open tasks, from whatever state it is in.

    for each set that has open tasks:
        look up its sheet, and import one only if there is none, nor one on its way
        offer its annotations as answers
        give the sheet as many free places as the set still has open tasks

A set has one sheet for the whole job, however often it is asked. Label Studio shows nobody a sheet twice, so nobody
rates a set twice only to have the second answer rejected. No step trusts that an earlier one was finished, so a poll
also mends what a crash, a lost reply or a deleted sheet has left.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from oracle_adapters.errors import Refused, Retry
from oracle_adapters.label_studio import form
from oracle_adapters.label_studio.project import Annotation, Import, Project, Sheet
from oracle_adapters.protocol import Brief, Channel, Delivery

_SETS_AT_ONCE = 100
"""Their keys fit in a URL that proxies let through."""

_Sheets = Mapping[str, list[Sheet]]
"""By the set's key. A set has more than one only if an import was still running when it was looked for."""


class _OpenSet(BaseModel):
    tasks: list[str] = []
    heard: dict[str, str | None] = {}
    """The versions of annotations that the engine has judged, each with the fault in its value if it has one."""
    importing: int | None = None
    """The import that will bring its sheet."""


class _Memo(BaseModel):
    sets: dict[str, _OpenSet] = {}
    """By key, those that may be on people's lists."""
    workers: set[str] = set()
    trouble: str | None = None


class Poll:
    def __init__(self, project: Project, channel: Channel, memo: dict[str, Any]) -> None:
        self._project, self._channel = project, channel
        self._stored, self._memo = memo, _Memo.model_validate(memo)
        self._invalid: list[str] = []
        self._seen_by: list[set[str]] = []
        """For each set that stays open, who has rated or skipped it."""

    async def run(self, delivery: Delivery) -> None:
        members = self._note_open_tasks(delivery)
        await self._remember()  # before any import, so that whatever is imported can be taken back
        if failure := await self._follow_imports():
            await self._remember()
            raise Refused(f"Label Studio could not import the tasks ({failure})")
        for keys in self._some_at_a_time():
            sheets = await self._look_up(keys)
            awaited = {key for key in keys if sheets[key] or self._memo.sets[key].importing}
            if missing := {key: members[key] for key in keys if key in members and key not in awaited}:
                for sheet in await self._import(missing, delivery.brief):
                    sheets[sheet.data[form.KEY]].append(sheet)
            await self._hear(sheets)
            await self._settle(sheets)
        await self._flag(self._trouble())
        await self._remember()

    async def take_back(self) -> None:
        """Ratings that came since the last poll are still recorded: someone has worked for them."""
        await self._follow_imports()
        for keys in self._some_at_a_time():
            sheets = await self._look_up(keys)
            await self._hear(sheets)
            for key in keys:
                self._memo.sets[key].tasks = []
            await self._settle(sheets)
        if self.is_importing:
            raise Retry("Label Studio is still importing tasks that are no longer needed")

    @property
    def is_importing(self) -> bool:
        return any(known.importing for known in self._memo.sets.values())

    async def _follow_imports(self) -> str | None:
        """Forgets those that have ended, and gives the error of any that failed. Their sheets are looked up after."""
        numbers = {known.importing for known in self._memo.sets.values() if known.importing}
        imports = {number: await self._project.import_of(number) for number in sorted(numbers)}
        for known in self._memo.sets.values():
            if known.importing and not imports[known.importing].is_running:
                known.importing = None
        return next(
            ((each.error or "it gave no reason")[:300] for each in imports.values() if each.status == "failed"), None
        )

    def _note_open_tasks(self, delivery: Delivery) -> dict[str, list[list[int]]]:
        """Gives the items of each open set, or of both sides of a pair. Swapping the sides makes another pair."""
        for known in self._memo.sets.values():
            known.tasks = []
        members = {}
        for task in delivery.tasks:
            sets = [sorted(items) for items in task.sets()]
            members[key := _key_of(*sets)] = sets
            self._memo.sets.setdefault(key, _OpenSet()).tasks.append(task.id)
        return members

    def _some_at_a_time(self) -> Iterator[list[str]]:
        keys = list(self._memo.sets)
        return (keys[start : start + _SETS_AT_ONCE] for start in range(0, len(keys), _SETS_AT_ONCE))

    async def _look_up(self, keys: list[str]) -> _Sheets:
        found = defaultdict(list)
        for sheet in await self._project.sheets(keys):
            found[str(sheet.data.get(form.KEY))].append(sheet)
        return {key: found[key] for key in keys}

    async def _import(self, members: Mapping[str, list[list[int]]], brief: Brief) -> list[Sheet]:
        cards = await self._channel.cards([item for sets in members.values() for items in sets for item in items])
        shown = {key: [[cards[item] for item in items] for items in sets] for key, sets in members.items()}
        data = [form.data_for(key, first, brief, *rival) for key, (first, *rival) in shown.items()]
        if not isinstance(added := await self._project.add(data), Import):
            return added
        for key in members:
            self._memo.sets[key].importing = added.id
        await self._remember()
        return []

    async def _hear(self, sheets: _Sheets) -> None:
        """One annotation of each set at a time, since a rejected one leaves its task to the next.

        The engine knows which were used in an earlier round or before a crash: it rejects a worker's second answer.
        """
        while offers := list(self._next_offers(sheets)):
            answers = [form.answer_in(rating.result, known.tasks[0], rating.worker) for known, rating in offers]
            rejections = {rejection.task_id: rejection for rejection in (await self._channel.answer(answers)).rejected}
            for known, rating in offers:
                rejection = rejections.get(known.tasks[0])
                if rejection is None:
                    known.heard[rating.version] = None
                    del known.tasks[0]
                elif rejection.code == "conflict":
                    del known.tasks[0]
                else:
                    known.heard[rating.version] = rejection.reason if rejection.code == "invalid-value" else None

    def _next_offers(self, sheets: _Sheets) -> Iterator[tuple[_OpenSet, Annotation]]:
        for key, copies in sheets.items():
            known = self._memo.sets[key]
            unheard = [rating for sheet in copies for rating in sheet.ratings if rating.version not in known.heard]
            if known.tasks and unheard:
                yield known, min(unheard, key=lambda rating: rating.id)

    async def _settle(self, sheets: _Sheets) -> None:
        """Leaves on people's lists just what is still needed. No sheet with a rating is ever removed."""
        unwanted = []
        for key, copies in sheets.items():
            places = len(self._memo.sets[key].tasks)
            for sheet in sorted(copies, key=lambda sheet: (-len(sheet.annotations), sheet.id)):
                if places or sheet.ratings:
                    await self._project.offer(sheet, places)
                else:
                    unwanted.append(sheet)
                places = 0
            self._take_stock(key, [annotation for sheet in copies for annotation in sheet.annotations])
        if unwanted:
            await self._project.remove(unwanted)

    def _take_stock(self, key: str, annotations: list[Annotation]) -> None:
        known, workers = self._memo.sets[key], {annotation.worker for annotation in annotations}
        self._memo.workers |= workers
        if not known.tasks:
            if not known.importing:
                del self._memo.sets[key]
            return
        self._seen_by.append(workers)
        self._invalid += [
            f"The annotation by {annotation.worker} at {self._project.link(annotation.task)} cannot be used: {fault}."
            for annotation in annotations
            if (fault := known.heard.get(annotation.version))
        ]

    def _trouble(self) -> str | None:
        if self._invalid:
            return f"{self._invalid[0]} Correct it there, or have someone else rate that task."
        if self._seen_by and self._memo.workers and all(workers == self._memo.workers for workers in self._seen_by):
            return (
                "Everyone at work on this round has already rated or skipped each set that is still open. "
                f"Ask someone else to label at {self._project.link()}, or close the round."
            )
        return None

    async def _flag(self, trouble: str | None) -> None:
        if self._memo.trouble not in (None, trouble):
            await self._channel.flag(None)
        if trouble:
            await self._channel.flag(trouble)
        self._memo.trouble = trouble

    async def _remember(self) -> None:
        memo = self._memo.model_dump(mode="json", exclude_defaults=True) if self._memo.sets else {}
        if memo != self._stored:
            await self._channel.remember(memo)
            self._stored = memo


def _key_of(*sets: list[int]) -> str:
    """Starts with a letter, so that Label Studio never takes it for a number."""
    return "s" + hashlib.blake2b("".join(map(repr, sets)).encode(), digest_size=10).hexdigest()
