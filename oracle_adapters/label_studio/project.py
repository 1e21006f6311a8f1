"""A job's project in Label Studio. To keep the two apart, Label Studio's tasks are called sheets here."""

import json
import re
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, Self

from pydantic import BaseModel, Field, RootModel

from oracle_adapters.label_studio.form import KEY
from oracle_adapters.label_studio.session import Missing, Session
from oracle_adapters.replies import read_as

_PAGE_SIZE = 100
_EMAIL = re.compile(r"(\S{1,200}), \d+$")


class Annotation(BaseModel):
    id: int
    task: int
    result: Any = None
    was_cancelled: bool = False
    """True of a skip."""
    created_username: str = ""
    updated_at: str = ""

    @property
    def worker(self) -> str:
        """The annotator's email address. An annotation whose account is gone counts as a worker of its own."""
        return match[1] if (match := _EMAIL.search(self.created_username)) else f"annotation-{self.id}"

    @property
    def version(self) -> str:
        """An edit keeps the id."""
        return f"{self.id}@{self.updated_at}"


class Sheet(BaseModel):
    id: int
    data: dict[str, Any] = {}
    annotations: list[Annotation] = []
    overlap: int = 1
    """How many annotations it is to get."""
    is_labeled: bool = False

    @property
    def ratings(self) -> list[Annotation]:
        return [annotation for annotation in self.annotations if not annotation.was_cancelled]


class _Sheets(BaseModel):
    total: int
    tasks: list[Sheet]


class _Imported(BaseModel):
    task_ids: list[int] = []
    later: int | None = Field(None, alias="import")


class Import(BaseModel):
    """The paid editions import in the background."""

    id: int
    status: str = "created"
    error: str | None = None

    @property
    def is_running(self) -> bool:
        return self.status not in ("completed", "failed")


class _Listed(BaseModel):
    id: int
    title: str | None = None
    description: str | None = None


class _Projects(BaseModel):
    next: str | None
    results: list[_Listed]


class _Webhook(BaseModel):
    id: int
    url: str


@dataclass(frozen=True)
class Project:
    session: Session
    id: int

    @classmethod
    async def find(cls, session: Session, job_id: str) -> Self | None:
        """The oldest that names the job, since a copy of the project would name it too."""
        for narrowing in ({"title": job_id}, {}):
            listed = [project async for project in _projects(session, narrowing)]
            if ids := [project.id for project in listed if job_id in f"{project.title} {project.description}"]:
                return cls(session, min(ids))
        return None

    @classmethod
    async def create(cls, session: Session, settings: dict[str, Any]) -> Self:
        return cls(session, read_as(_Listed, await session.request("POST", "/api/projects/", json=settings)).id)

    def link(self, sheet: int | None = None) -> str:
        return f"{self.session.url}/projects/{self.id}/data" + (f"?task={sheet}" if sheet else "")

    async def sheets(self, keys: Sequence[str]) -> list[Sheet]:
        """Those of these sets, with their annotations. The keys go in the URL, so they must be few."""
        wanted = {"filter": f"filter:tasks:data.{KEY}", "operator": "regex", "type": "String", "value": "|".join(keys)}
        query = json.dumps({"filters": {"conjunction": "and", "items": [wanted]}})
        params = {"project": self.id, "query": query, "page_size": _PAGE_SIZE, "resolve_uri": False}
        # `include` narrows the annotations too.
        params |= {"fields": "all", "include": ",".join(Sheet.model_fields | Annotation.model_fields)}
        sheets: list[Sheet] = []
        for number in count(1):
            page = read_as(_Sheets, await self.session.request("GET", "/api/tasks/", params=params | {"page": number}))
            sheets += page.tasks
            if len(sheets) >= page.total or not page.tasks:
                break
        return sheets

    async def add(self, data: Sequence[dict[str, str]]) -> list[Sheet] | Import:
        """Label Studio imports the same data again if it is sent again."""
        path, sheets = f"/api/projects/{self.id}/import", [{"data": entry} for entry in data]
        reply = await self.session.request("POST", path, params={"return_task_ids": True}, json=sheets)
        imported = read_as(_Imported, reply)
        if imported.later is not None:
            return Import(id=imported.later)
        return [Sheet(id=id_, data=entry) for id_, entry in zip(imported.task_ids, data, strict=False)]

    async def import_of(self, number: int) -> Import:
        try:
            return read_as(Import, await self.session.request("GET", f"/api/projects/{self.id}/imports/{number}/"))
        except Missing:  # as when the project has been made again
            return Import(id=number, status="completed")

    async def offer(self, sheet: Sheet, places: int) -> None:
        """Offers it to so many more people. Label Studio itself passes over those who have had it."""
        overlap = len(sheet.ratings) + places
        if sheet.is_labeled != (not places) or (places and sheet.overlap != overlap):
            changes = {"overlap": overlap, "is_labeled": not places}
            await self.session.request("PATCH", f"/api/tasks/{sheet.id}/", json=changes)

    async def remove(self, sheets: Sequence[Sheet]) -> None:
        selection = {"selectedItems": {"all": False, "included": [sheet.id for sheet in sheets]}}
        params = {"id": "delete_tasks", "project": self.id}
        await self.session.request("POST", "/api/dm/actions/", params=params, json=selection)

    async def subscribe(self, url: str, headers: dict[str, str]) -> None:
        """Has each annotation announced at this URL, by one webhook however often this is called."""
        webhook = {"url": url, "headers": headers, "send_payload": False, "send_for_all_actions": False}
        webhook |= {"actions": ["ANNOTATION_CREATED", "ANNOTATION_UPDATED"], "is_active": True}
        listed = await self.session.request("GET", "/api/webhooks/", params={"project": self.id})
        if known := [hook for hook in read_as(RootModel[list[_Webhook]], listed).root if hook.url == url]:
            await self.session.request("PATCH", f"/api/webhooks/{known[0].id}/", json=webhook)
        else:
            await self.session.request("POST", "/api/webhooks/", json=webhook | {"project": self.id})


async def _projects(session: Session, narrowing: dict[str, str]) -> AsyncIterator[_Listed]:
    params = {**narrowing, "include": ",".join(_Listed.model_fields), "page_size": _PAGE_SIZE}
    for number in count(1):
        page = read_as(_Projects, await session.request("GET", "/api/projects/", params=params | {"page": number}))
        for project in page.results:
            yield project
        if not page.next:
            return
