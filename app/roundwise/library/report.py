"""A job's report as a Python object."""

import os
from html import escape
from pathlib import Path

from roundwise.files.report_page import report_lines, report_page
from roundwise.jobs.report import view
from roundwise.library.own_items import OwnItems
from roundwise.library.wording import Json


class Report:
    """Explains the best set. It prints as text, shows as a page in a notebook, and has the API's fields.

    >>> import roundwise
    >>> report = roundwise.select(range(6), sum, k=2).report()
    >>> report.alternatives[0]["value"], sorted(report.alternatives[0]["items"])
    (8.0, [3, 5])
    """

    def __init__(self, reply: Json, own: OwnItems) -> None:
        self._view, fields = view.Report.model_validate(reply), own.restored(reply)
        self.best: Json | None = fields["best"]
        self.items: list[Json] = fields["items"]
        self.alternatives: list[Json] = fields["alternatives"]
        self.findings: list[Json] = fields["findings"]
        self.blind_value: float | None = fields["blind_value"]
        self.more_rounds_help: bool | None = fields["more_rounds_help"]

    def save(self, path: str | os.PathLike[str]) -> None:
        """As one printable HTML file, which opens without Roundwise."""
        Path(path).write_text(report_page(self._view), "utf-8")

    def __repr__(self) -> str:
        return "\n".join(report_lines(self._view))

    def _repr_html_(self) -> str:
        """In a frame, since notebooks drop style sheets."""
        page = escape(report_page(self._view))
        return f'<iframe title="Report" srcdoc="{page}" sandbox width="100%" height="720" style="border: 0"></iframe>'
