"""Parameters that several pages share."""

from typing import Annotated

from fastapi import Path, Query

_GREATEST_NUMBER = 2**31 - 1

Number = Annotated[int, Path(ge=1, le=_GREATEST_NUMBER)]
After = Annotated[int | None, Query(ge=0, le=_GREATEST_NUMBER)]
