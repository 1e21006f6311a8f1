"""A round as a sheet to download, fill in and upload."""

import asyncio
from collections.abc import Mapping

from fastapi import Request, Response

from roundwise.engine.reports import job_views
from roundwise.engine.rounds import round_plates, round_sheets
from roundwise.engine.rounds.round_sheets import SheetReceipt
from roundwise.files.limits import MAX_SHEET_TASKS
from roundwise.files.scores import FilledSheet, SheetOptions
from roundwise.files.sheets import SheetFormat
from roundwise.http.downloads import streamed
from roundwise.http.engine import TheEngine, engine_of
from roundwise.jobs.errors import Invalid, RoundwiseError, TooLarge
from roundwise.jobs.status import Status
from roundwise.jobs.validation import parse_json, validated
from roundwise.web.admin.sessions import OperatorForm, operator_router
from roundwise.web.rendering import render

router = operator_router("/jobs/{job_id}")

_MOST_BAD_ROWS_SHOWN = 500
_STEP_WAIT_SECONDS = 3


@router.get("/sheet")
async def show_sheet(request: Request, job_id: str) -> Response:
    return await _page(request, job_id)


@router.get("/sheet.{format}")
async def save_sheet(engine: TheEngine, job_id: str, format: SheetFormat) -> Response:
    return streamed(await round_sheets.sheet_file(engine, job_id, format))


@router.get("/plate-map")
async def show_plate_map(engine: TheEngine, job_id: str) -> Response:
    """The same file as the API gives, which has its style inside it."""
    response = streamed(await round_sheets.plate_map_file(engine, job_id))
    response.headers["content-disposition"] = "inline"
    response.headers["content-security-policy"] = "default-src 'none'; style-src 'unsafe-inline'"
    return response


@router.post("/sheet")
async def preview_sheet(request: Request, engine: TheEngine, job_id: str, form: OperatorForm) -> Response:
    """The preview carries what was read in its own form, so that any server process can take the confirmation."""
    given = {name: form[name] for name in SheetOptions.model_fields if form[name]}
    try:
        if not (upload := form.files.get("file")):
            raise Invalid("Choose the sheet to upload.")
        filled = await round_sheets.read(
            engine, job_id, upload.content, upload.filename, validated(SheetOptions, given)
        )
        receipt = await round_sheets.hand_in(engine, job_id, filled, preview=True)
    except (Invalid, TooLarge) as error:
        return await _page(request, job_id, given=given, error=error)
    return await _page(request, job_id, given=given, receipt=receipt, filled=filled.model_dump_json())


@router.post("/sheet/confirm")
async def confirm_sheet(request: Request, engine: TheEngine, job_id: str, form: OperatorForm) -> Response:
    """Replies with the receipt rather than a redirect: sending the form again is harmless."""
    filled = await asyncio.to_thread(
        lambda: validated(FilledSheet, parse_json(form["filled"].encode(errors="replace")))
    )
    step = engine.steps.next_of(job_id)
    receipt = await round_sheets.hand_in(engine, job_id, filled, preview=False)
    job = await job_views.job(engine, job_id)
    if job.status is Status.RUNNING and not job.open_tasks:  # so that the page offers the next round
        await step.comes_within(_STEP_WAIT_SECONDS)
    return await _page(request, job_id, receipt=receipt)


async def _page(
    request: Request,
    job_id: str,
    *,
    given: Mapping[str, str] = {},
    error: RoundwiseError | None = None,
    receipt: SheetReceipt | None = None,
    filled: str = "",
) -> Response:
    is_ambiguous = receipt and any(bad.code == "ambiguous-value" for bad in receipt.rejected)
    return render(
        request,
        "sheet.html",
        status=error.status if error else 200,
        job=await job_views.job(engine_of(request), job_id),
        plates=await round_plates.labels(engine_of(request), job_id),
        given=given,
        error=error,
        receipt=receipt,
        filled=filled,
        is_asking_for_options=error or is_ambiguous or given.keys() - {"worker", "plate"},
        most_rows=_MOST_BAD_ROWS_SHOWN,
        most_tasks=MAX_SHEET_TASKS,
    )
