"""The little that the examples need of the REST API: create a job, wait for it, show what it chose."""

import os
import sys
import time
from typing import Any

import httpx

Json = dict[str, Any]


def run(spec: Json) -> Json:
    """Runs a job on the server at ROUNDWISE_SERVER, as the holder of ROUNDWISE_TOKEN, and gives the finished job."""
    server = os.environ.get("ROUNDWISE_SERVER", "http://127.0.0.1:8000")
    if not (token := os.environ.get("ROUNDWISE_TOKEN")):
        sys.exit("Set ROUNDWISE_TOKEN to the server's admin token.")
    try:
        with httpx.Client(base_url=server, headers={"Authorization": f"Bearer {token}"}, timeout=60) as api:
            job = _job_in(api.post("/api/v1/jobs", json=spec))
            while job["status"] == "running":
                time.sleep(0.1)
                job = _job_in(api.get(f"/api/v1/jobs/{job['id']}"))
    except httpx.TransportError as error:
        sys.exit(f"No answer from {server} ({error}). Is `roundwise serve` running?")
    if job["status"] != "succeeded":
        sys.exit(f"Job {job['id']} is {job['status']}: {job['attention']}")
    return job


def show(job: Json, meaning: str) -> None:
    """`meaning` says what the score measures."""
    result = job["result"]
    print(f"Chose {len(result['items'])} of {job['item_count']} in {job['rounds']} rounds and {job['tasks']:,} tasks:")
    print(*(f"  {item}" for item in sorted(result["items"])), sep="\n")
    print(f"{meaning}: {result['value']:,.1f}")
    if result["upper_bound"] is not None:
        print(f"No choice can pass {result['upper_bound']:,.1f}.")


def _job_in(reply: httpx.Response) -> Json:
    if not reply.is_success:
        sys.exit(f"The server answered {reply.status_code}: {reply.text}")
    job: Json = reply.json()
    return job
