"""What can go wrong for a caller, beside what the engine refuses."""

from roundwise.jobs.errors import RoundwiseError, Unavailable


class JobStopped(RoundwiseError):
    """The job is paused, has failed or was cancelled, so it has neither tasks nor a result to give."""

    status, code = 409, "job-stopped"


class UnexpectedReply(RoundwiseError):
    """The server met an error of its own, or is not Roundwise."""

    status, code = 500, "unexpected-reply"


def error_for(status: int, sentence: str) -> RoundwiseError:
    """The error that a server's reply stands for: the same that the engine would raise in this process."""
    if status in (429, 502, 504):
        return Unavailable(sentence)
    kinds = (kind for kind in RoundwiseError.__subclasses__() if kind.__module__ == RoundwiseError.__module__)
    return next((kind for kind in kinds if kind.status == status), UnexpectedReply)(sentence)
