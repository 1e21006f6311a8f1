"""What can go wrong. Each error has a stable code, suggests an HTTP status, and says its cause in a sentence."""

from typing import ClassVar


class RoundwiseError(Exception):
    """Its message names the cause."""

    status: ClassVar[int]
    code: ClassVar[str]
    headers: ClassVar[dict[str, str]] = {}


class Malformed(RoundwiseError):
    status, code = 400, "malformed"


class Unauthorized(RoundwiseError):
    """The credential is missing, or not good for this."""

    status, code = 401, "unauthorized"
    headers: ClassVar = {"WWW-Authenticate": "Bearer"}


class NotFound(RoundwiseError):
    """There is no such job, or no such part of one."""

    status, code = 404, "not-found"


class Conflict(RoundwiseError):
    """The request is sound, but the job is not in a state for it."""

    status, code = 409, "conflict"


class TooLarge(RoundwiseError):
    status, code = 413, "too-large"


class Invalid(RoundwiseError):
    """A field, an argument or a score is wrong."""

    status, code = 422, "invalid"


class TooManyAttempts(RoundwiseError):
    status, code = 429, "too-many-attempts"
    headers: ClassVar = {"Retry-After": "60"}


class Unavailable(RoundwiseError):
    """The database is full, locked, read-only or away. Any request may safely be repeated."""

    status, code = 503, "unavailable"
    headers: ClassVar = {"Retry-After": "1"}


class CannotStart(Exception):
    """The settings or the database are not fit to run on."""
