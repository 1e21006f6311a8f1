"""What this process has done, and what the database holds, for Prometheus."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, generate_latest

from roundwise.jobs.status import Status
from roundwise.store import jobs
from roundwise.store.database.connections import Database


class Metrics:
    """No metric has a job as a label: there would be no end to the series."""

    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.rounds = Counter("roundwise_rounds", "Rounds opened.", registry=registry)
        self.tasks = Counter("roundwise_tasks", "Tasks in the rounds opened.", registry=registry)
        self.answers = Counter("roundwise_answers", "Answers received.", ["outcome"], registry=registry)
        self.deliveries = Counter("roundwise_deliveries", "Attempts to send tasks.", ["outcome"], registry=registry)
        self.step_seconds = Histogram("roundwise_step_seconds", "Time to advance a job by a round.", registry=registry)
        self._totals = {
            "jobs": Gauge("roundwise_jobs", "Jobs.", ["status"], registry=registry),
            "open_tasks": Gauge("roundwise_open_tasks", "Unanswered tasks.", ["status"], registry=registry),
            "needing_attention": Gauge(
                "roundwise_jobs_needing_attention", "Jobs that need their operator.", ["status"], registry=registry
            ),
        }

    async def exposition(self, database: Database) -> bytes:
        async with database.read() as connection:
            rows = {row.status: row for row in await jobs.count_by_status(connection)}
        for name, gauge in self._totals.items():
            for status in Status:
                gauge.labels(status).set(getattr(rows.get(status), name, 0))
        return generate_latest(self._registry)
