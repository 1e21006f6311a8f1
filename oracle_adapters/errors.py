"""How sending goes wrong. The messages reach the operator, so they hold no secret."""


class OracleError(Exception):
    pass


class Retry(OracleError):
    """A fault that may pass. The delivery is sent again, until its attempts are used up."""

    def __init__(self, message: str, after: float | None = None) -> None:
        super().__init__(message)
        self.after = after
        """The seconds of quiet that the oracle asked for."""


class Refused(OracleError):
    """A fault that only the operator can mend. The job pauses."""
