"""What the tests of the workers' page share."""


def invite_to(api, spec):
    """Gives a new job whose first round is open, and a link to it."""
    job = api.create(**spec)
    api.wait_for(job, lambda job: job["rounds"])
    return job, api.act(job, "invites")["url"]


def values(api, job):
    return [task["value"] for task in api.entries(f"/jobs/{job}/tasks") if task["value"] is not None]
