"""Paging, and the other parameters that many routes share."""

from typing import Annotated

from fastapi import Header, Path, Query

from roundwise.jobs.text_fields import ONE_LINE

_GREATEST_NUMBER = 2**31 - 1

Number = Annotated[int, Path(ge=1, le=_GREATEST_NUMBER)]
After = Annotated[int | None, Query(ge=0, le=_GREATEST_NUMBER, description="The `next` of the previous page.")]
Limit = Annotated[int, Query(ge=1, le=1000)]
IdempotencyKey = Annotated[str | None, Header(max_length=255, pattern=ONE_LINE)]
