"""Text that every database and export can hold."""

from typing import Annotated

from pydantic import Field

from roundwise.jobs.limits import MAX_ID_LENGTH, MAX_LABEL_LENGTH, MAX_TEXT_LENGTH, MAX_WORKER_LENGTH

NO_NUL = r"^[^\x00]*$"
ONE_LINE = r"^[^\x00-\x1f\x7f]*$"
"""pydantic itself refuses lone surrogates, in any string that has a pattern."""

PATTERN_MEANINGS = {
    NO_NUL: "must not hold a NUL character",
    ONE_LINE: "must not hold line breaks or control characters",
}

ItemId = Annotated[str, Field(min_length=1, max_length=MAX_ID_LENGTH, pattern=ONE_LINE)]
WorkerName = Annotated[str, Field(min_length=1, max_length=MAX_WORKER_LENGTH, pattern=ONE_LINE)]
Label = Annotated[str, Field(max_length=MAX_LABEL_LENGTH, pattern=NO_NUL)]
Text = Annotated[str, Field(max_length=MAX_TEXT_LENGTH, pattern=NO_NUL)]


def storable(text: str, most: int = 2000) -> str:
    """For messages from outside, which are better kept marred than refused."""
    return text[:most].replace("\x00", "").encode(errors="replace").decode()
