"""How a command ends, for the scripts that call it."""

from enum import IntEnum


class Exit(IntEnum):
    ERROR = 1
    """The server refused the request, or a database or file cannot be used."""
    BAD_INPUT = 2
    PAUSED = 3
    """The job is paused. It can go on once the cause is mended."""
    NO_RESULT = 4
    """The job failed or was cancelled."""
    UNREACHABLE = 5
    """The server or the cluster does not answer. Trying again may help."""

    @classmethod
    def for_status(cls, status: int) -> "Exit":
        """For an error with this HTTP status."""
        if status in (400, 413, 422):
            return cls.BAD_INPUT
        return cls.UNREACHABLE if status in (429, 502, 503, 504) else cls.ERROR


class Stop(Exception):
    """Ends the command with a sentence on standard error."""

    def __init__(self, code: Exit, sentence: str) -> None:
        super().__init__(sentence)
        self.code = code


def missing_extra(what: str, extra: str) -> Stop:
    return Stop(Exit.ERROR, f'{what} needs the extra "{extra}". In Roundwise\'s folder, run: pip install ".[{extra}]"')
