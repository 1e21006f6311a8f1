"""Sends a file as it is made."""

from fastapi import Response
from fastapi.responses import StreamingResponse

from roundwise.engine.reports.exports import Download


def streamed(download: Download) -> Response:
    return StreamingResponse(download.chunks, media_type=download.media_type, headers=download.headers)
