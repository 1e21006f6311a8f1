"""What the API and the pages show of the people who work on a job."""

from datetime import datetime

from pydantic import BaseModel

from oracle_adapters.fields import Strict
from roundwise.jobs.text_fields import WorkerName
from roundwise.jobs.views import View


class NamedWorker(Strict):
    """Sent in a body, since a name may hold what a path cannot."""

    worker: WorkerName


class InviteView(View):
    id: str
    created_at: datetime
    revoked_at: datetime | None


class CreatedInvite(InviteView):
    url: str
    """Opens the workers' page. It is shown only this once."""
    prolific_url: str
    """The same link, with the placeholders that Prolific fills in."""
    qr_code: str
    """`url` as a PNG, in a data URL."""
    warning: str | None
    """Why others will not be able to open the link, if that is plain from its address."""


class PanelIds(BaseModel):
    """What Prolific put in the link when a worker started. Nothing proves that it came from Prolific."""

    participant_id: str | None = None
    study_id: str | None = None
    session_id: str | None = None


class WorkerStatistics(View):
    """How a worker has answered. A figure is null where there is nothing to base it on."""

    median_seconds: float | None = None
    """From being given a task to answering it. For a worker who leases batches, that is the time for a batch."""
    compared: int = 0
    """Their answers to sets that others have scored too. `bias` and `agreement` rest on these alone."""
    bias: float | None = None
    """How far above the others' mean for the same set they score, on average."""
    agreement: float | None = None
    """The share of the compared answers that lie within a quarter of the scale of the others' mean."""
    gold_answers: int = 0
    gold_hits: int = 0
    """Their answers to gold sets that lie in the set's range."""


class _Worker(View):
    worker: str
    answers: int
    """All that were accepted, even if they came late or were withdrawn."""
    cost: float | None
    """Their answers at the job's `cost_per_task`."""
    blocked: bool
    first_seen: datetime
    last_seen: datetime
    """When they last answered, or else when they first came."""


class WorkerView(WorkerStatistics, PanelIds, _Worker):
    """One row of the workers table."""


class Blocking(View):
    """What blocking a worker did."""

    freed: int = 0
    """Tasks that they held, and that others can now take."""
    replaced: int = 0
    """Their answers in the open round that were withdrawn, and are asked again as new tasks."""
    dropped: int = 0
    """Their answers that were withdrawn and are not asked again: from earlier rounds, or beyond the budget."""
    kept: int = 0
    """Always 0: none of their answers counts."""
    detail: str = ""
    """The same in words."""
