"""Log records as lines of text or of JSON, with the job and round that they are about."""

import json
import logging
from datetime import UTC, datetime

_FIELDS = ("action", "job", "round")


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        fields = {name: getattr(record, name) for name in _FIELDS if hasattr(record, name)}
        trace = self.formatException(record.exc_info) if record.exc_info else None
        if self._as_json:
            entry = {"time": time, "level": record.levelname.lower(), "message": record.getMessage(), **fields}
            return json.dumps(entry | {"exception": trace} if trace else entry)
        # On one line, so that a user's text cannot pass for a record.
        words = [time, record.levelname, *record.getMessage().split(), *(f"{k}={v}" for k, v in fields.items())]
        return " ".join(words) + (f"\n{trace}" if trace else "")


def configure(log_format: str, level: int = logging.INFO) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(as_json=log_format == "json"))
    # Libraries stay at WARNING: httpx would log URLs, which can hold secrets.
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("roundwise").setLevel(level)
