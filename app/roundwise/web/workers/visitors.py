"""Who is on the workers' page: the participant that Prolific names in the link, or else whoever has the cookie."""

import hashlib
import re
import secrets
from dataclasses import dataclass
from typing import Self

from fastapi import Request, Response

from roundwise.jobs.errors import Invalid
from roundwise.jobs.validation import quoted
from roundwise.jobs.worker_views import PanelIds
from roundwise.web.rendering import is_https, link

_COOKIE = "roundwise_worker"
_COOKIE_SECONDS = 365 * 86400
_PARAMETERS = {"PROLIFIC_PID": "participant_id", "STUDY_ID": "study_id", "SESSION_ID": "session_id"}
_PANEL_ID = re.compile(r"[\w.-]{1,100}", re.ASCII)


@dataclass(frozen=True)
class Visitor:
    query: dict[str, str]
    """Prolific's parameters. They stay in the address, so that a participant needs no cookie."""
    secret: str
    has_cookie: bool

    @classmethod
    def of(cls, request: Request) -> Self:
        query = {name: request.query_params[name] for name in _PARAMETERS if name in request.query_params}
        for name, value in query.items():
            if not _PANEL_ID.fullmatch(value):
                raise Invalid(f"{name} is {quoted(value)}, which is not an id. Open the link from within Prolific.")
        cookie = request.cookies.get(_COOKIE)
        return cls(query, cookie or cls.stranger().secret, bool(cookie))

    @classmethod
    def stranger(cls) -> Self:
        return cls({}, secrets.token_urlsafe(24), has_cookie=False)

    @property
    def panel(self) -> PanelIds:
        return PanelIds(**{_PARAMETERS[name]: value for name, value in self.query.items()})

    @property
    def name(self) -> str:
        """The prefixes keep one kind of worker from passing for another, and a name does not give its cookie away."""
        if participant := self.panel.participant_id:
            return f"prolific-{participant}"
        return f"guest-{hashlib.sha256(self.secret.encode()).hexdigest()[:12]}"

    @property
    def is_guest(self) -> bool:
        return self.panel.participant_id is None

    @property
    def is_recognised(self) -> bool:
        return self.has_cookie or not self.is_guest

    def remember(self, request: Request, response: Response) -> None:
        """Before they press Start, or a double click would make two workers of them."""
        if not self.is_recognised:
            secure = is_https(request)
            path = link(request, "/rate")
            response.set_cookie(_COOKIE, self.secret, _COOKIE_SECONDS, path=path, secure=secure, httponly=True)
