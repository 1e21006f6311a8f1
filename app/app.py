"""Release 0.1 installed its code as `app.*`. Each of those names gives the module of `roundwise` that took its place.

Nothing of ours imports this, so a user's own `app` may hide it.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

MOVED = {
    "api.bodies": "api.json_bodies",
    "api.crowd": "api.workers",
    "api.parameters": "http.parameters",
    "api.service": "api.health",
    "cli.backup": "cli.commands.backup",
    "cli.callbacks": "server.callback_listener",
    "cli.commands": "cli.async_command",
    "cli.demo": "cli.commands.demo",
    "cli.describing": "cli.options.job_options",
    "cli.digits": "cli.demo_digits",
    "cli.exits": "exit_codes",
    "cli.jobs": "cli.commands.jobs",
    "cli.local": "library.local_job",
    "cli.logs": "server.logs",
    "cli.outcome": "cli.output.job_outcome",
    "cli.plan": "cli.commands.plan",
    "cli.progress": "cli.output.progress_bars",
    "cli.remote": "library.remote_job",
    "cli.run": "cli.commands.run",
    "cli.scoring": "scoring",
    "cli.scoring.calling": "scoring.function_runner",
    "cli.scoring.child": "scoring.child_process",
    "cli.scoring.cluster": "scoring.dask_cluster",
    "cli.scoring.options": "cli.options.scoring_options",
    "cli.secret_files": "server.secret_files",
    "cli.serve": "cli.commands.serve",
    "cli.server": "server.application",
    "cli.tables": "cli.output.tables",
    "cli.terminal": "cli.output.terminal",
    "cli.work": "cli.commands.work",
    "cli.worker": "library.work_loop",
    "cli.workspace": "cli.run_folder",
    "engine.access": "engine.jobs.access_tokens",
    "engine.advancing": "engine.rounds.next_round",
    "engine.answering": "engine.rounds.accept_answers",
    "engine.backoff": "engine.delivery.retries",
    "engine.blocking": "engine.workers.blocking",
    "engine.channel": "engine.delivery.oracle_channel",
    "engine.context": "engine.runtime.context",
    "engine.control": "engine.jobs.steering",
    "engine.creating": "engine.jobs.creation",
    "engine.definitions": "engine.runtime.definition_cache",
    "engine.delivering": "engine.delivery.send_tasks",
    "engine.exports": "engine.reports.exports",
    "engine.group_commit": "engine.runtime.group_commit",
    "engine.invites": "engine.workers.invites",
    "engine.leasing": "engine.workers.leasing",
    "engine.metrics": "engine.runtime.metrics",
    "engine.notifying": "engine.delivery.notify_owner",
    "engine.progress": "engine.reports.progress",
    "engine.rating": "engine.workers.rating",
    "engine.reports": "engine.reports.job_views",
    "engine.resuming": "engine.jobs.resume_run",
    "engine.roster": "engine.workers.worker_table",
    "engine.scheduler": "engine.runtime.scheduler",
    "engine.sheets": "engine.rounds.round_sheets",
    "engine.shortage": "engine.workers.worker_shortage",
    "engine.taking_back": "engine.delivery.recall_tasks",
    "engine.transitions": "engine.jobs.transitions",
    "engine.trial": "engine.delivery.oracle_test",
    "jobs.crowd": "jobs.worker_views",
    "jobs.files": "files",
    "jobs.files.formulas": "files.formula_guard",
    "jobs.files.records": "files.json_records",
    "jobs.files.survey": "files.xlsx_safety",
    "jobs.standing": "jobs.best_so_far",
    "jobs.text": "jobs.text_fields",
    "selection.auto.pairs": "selection.auto.search",
    "selection.noisy": "selection.models",
    "selection.noisy.auto": "selection.auto.algorithm",
    "selection.noisy.proposals": "selection.auto.promising",
    "selection.noisy.search": "selection.auto.climbing",
    "store.bulk": "store.database.bulk",
    "store.conduct": "store.worker_statistics",
    "store.database": "store.database.connections",
    "store.invites": "store.tokens",
    "store.labels": "store.items",
    "store.memos": "store.deliveries",
    "store.migration": "store.database.migration",
    "store.replacements": "store.tasks",
    "store.sqlite_cursor": "store.database.sqlite",
    "store.tables": "store.database.tables",
    "store.takeover": "engine.jobs.resume_run",
    "web.chart": "web.admin.chart",
    "web.crowd": "web.workers",
    "web.crowd.routes": "web.routes",
    "web.crowd.workers_tab": "web.admin.workers_tab",
    "web.history": "web.admin.history",
    "web.inputs": "web.admin.form_controls",
    "web.job_form": "web.admin.job_form",
    "web.job_list": "web.admin.job_list",
    "web.job_page": "web.admin.job_page",
    "web.live": "web.admin.live_updates",
    "web.new_job": "web.admin.new_job",
    "web.parameters": "http.parameters",
    "web.sessions": "web.admin.sessions",
    "web.sheets": "web.admin.sheets",
    "web.sign_in": "web.admin.sign_in",
    "web.steering": "web.admin.job_actions",
    "web.strays": "web.not_found",
    "web.wording": "web.template_filters",
}
"""A module that is not listed has the same name below `roundwise`."""

RENAMED = {
    "api.files": {"sent": "http.downloads.streamed"},
    "cli.describing": {
        "Choices": "cli.options.job_options.JobFlags",
        "described": "cli.options.job_options.job_for_server",
    },
    "cli.outcome": {"warn": "cli.output.job_outcome.print_warnings", "proven_share": "library.wording.proven_share"},
    "cli.remote": {"connect": "cli.options.server_options.connect", "token_for": "library.rest_api.token_for"},
    "cli.run": {"Keeping": "cli.commands.run.ResumeOptions", "Webhook": "cli.commands.run.HttpOptions"},
    "cli.scoring.function": {"Function": "scoring.function_reference.FunctionReference"},
    "cli.scoring.scorer": {"Scorer": "scoring.scorer.SetScorer"},
    "cli.serve": {"load_settings": "server.start_up.load_settings", "completed": "server.start_up.completed"},
    "engine.advancing": {"post": "engine.delivery.outbox.enqueue"},
    "engine.control": {"resend_delivery": "engine.delivery.outbox.resend"},
    "engine.delivering": {"wake": "engine.delivery.outbox.wake"},
    "engine.rating": {"Turn": "engine.workers.rating.RatingScreen"},
    "engine.taking_back": {"Leftovers": "engine.delivery.recall_tasks.TaskRecall"},
    "engine.transitions": {
        "about": "engine.jobs.transitions.log_fields",
        "changing": "engine.jobs.transitions.locked_job",
    },
    "engine.trial": {"Trial": "engine.delivery.oracle_test.OracleTest"},
    "jobs.answers": {"fault_in": "jobs.answers.invalid_score_reason"},
    "jobs.crowd": {"Conduct": "jobs.worker_views.WorkerStatistics"},
    "jobs.files.survey": {"Survey": "files.xlsx_safety.XlsxInspection"},
    "jobs.standing": {"Standing": "jobs.best_so_far.BestSoFar"},
    "selection.noisy": {"NoisyAuto": "selection.auto.Auto"},
    "selection.noisy.auto": {"NoisyAuto": "selection.auto.Auto"},
    "selection.questions": {"Sheet": "selection.questions.StepQuestions"},
    "store.invites": {"find": "store.tokens.find_invite"},
    "store.jobs": {"add_items": "store.items.add", "cards": "store.items.cards", "item_ids": "store.items.ids"},
    "store.labels": {"in_tasks": "store.items.labels_in"},
    "store.memos": {"put": "store.deliveries.put_memo", "note_failure": "store.deliveries.note_failed_recall"},
    "store.progress": {
        "count_leases": "store.leases.count",
    },
    "web.job_form": {"READING": "web.admin.items_form.READING", "Scorer": "web.admin.job_form.OracleChoice"},
    "web.rendering": {
        "streamed": "http.downloads.streamed",
        "TheEngine": "http.engine.TheEngine",
        "Elsewhere": "web.rendering.Redirect",
    },
    "web.sign_in": {"MAX_FAILURES": "http.credentials.MAX_FAILURES"},
}
"""By old module, its names that are now called otherwise or live elsewhere."""

__path__: list[str] = []


def _new_name(old: str) -> str:
    package, _, name = old.rpartition(".")
    if old in MOVED:
        return f"roundwise.{MOVED[old]}"
    return f"roundwise.{MOVED[package]}.{name}" if package in MOVED else f"roundwise.{old}"


class _OldModule(ModuleType):
    """Reads the new module's names. The module itself would not do: its submodules have other names than these."""

    def __getattr__(self, name: str) -> object:
        old = self.__name__.removeprefix("app.")
        if renamed := RENAMED.get(old, {}).get(name):
            module, _, name = renamed.rpartition(".")
            return getattr(import_module(f"roundwise.{module}"), name)
        new = import_module(_new_name(old))
        if name == "__all__":
            return getattr(new, name, [each for each in vars(new) if not each.startswith("_")])
        if not name.startswith("_") and f"{old}.{name}" in MOVED:
            return import_module(f"{self.__name__}.{name}")
        return getattr(new, name)


class _OldNames(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        try:
            is_ours = name.startswith("app.") and find_spec(_new_name(name.removeprefix("app.")))
        except ModuleNotFoundError:
            return None
        return ModuleSpec(name, self, is_package=True) if is_ours else None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _OldModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        import_module(_new_name(module.__name__.removeprefix("app.")))


sys.meta_path.insert(0, _OldNames())
