"""The options that describe a job, shared by `run`, `plan` and `jobs create`. The API's models do the checking."""

import json
import re
import sys
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Annotated, Any

import typer

from roundwise.cli.output.terminal import Json, say
from roundwise.exit_codes import Exit, Stop
from roundwise.jobs.errors import Invalid, Malformed
from roundwise.jobs.validation import parse_json, validated
from roundwise.library.work_loop import OnError

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Url = Annotated[str | None, typer.Option(help="An HTTP oracle to send the sets to.", rich_help_panel="HTTP oracle")]
Secret = Annotated[
    str | None,
    typer.Option(envvar="ROUNDWISE_WEBHOOK_SECRET", help="Signs the messages: whsec_….", rich_help_panel="HTTP oracle"),
]
OnErrorFlag = Annotated[
    OnError, typer.Option(help="At a set without a score: stop, or count it as failed.", rich_help_panel="Scoring")
]

_file_option = partial(typer.Option, rich_help_panel="Reading the file (detected unless given)")
_job_option = partial(typer.Option, rich_help_panel="The job")
_lab_option = partial(typer.Option, rich_help_panel="Experiments")


@dataclass(frozen=True)
class ItemsFile:
    path: Annotated[
        Path,
        typer.Argument(metavar="ITEMS_FILE", help="CSV, TSV, xlsx, JSON, JSON Lines or a list; - for standard input."),
    ]
    format: Annotated[str | None, _file_option(help="csv, tsv, xlsx, json, jsonl or list.")] = None
    encoding: Annotated[str | None, _file_option(help="Such as utf-8 or windows-1250.")] = None
    delimiter: Annotated[str | None, _file_option(help="comma, semicolon, tab, pipe, or one character.")] = None
    sheet: Annotated[str | None, _file_option(help="A workbook's sheet, by name or number.")] = None
    header_row: Annotated[int | None, _file_option(help="The row that names the columns, or 0 for none.")] = None
    id_column: Annotated[str | None, _file_option(help="The column of ids, by name or number, or none.")] = None
    label_column: Annotated[str | None, _file_option(help="The column of short names.")] = None
    text_column: Annotated[str | None, _file_option(help="The column of descriptions.")] = None
    image_column: Annotated[str | None, _file_option(help="The column of images' URLs.")] = None
    photos: Annotated[Path | None, _file_option(help="A folder or zip archive of the items' photos.")] = None
    show_columns: Annotated[str | None, _file_option(help="Columns to add to the descriptions: price,size.")] = None
    attribute_columns: Annotated[str | None, _file_option(help="Columns to keep as attributes, or none.")] = None
    decimal: Annotated[str | None, _file_option(help="point or comma, for numbers such as 1,200.")] = None
    hidden_cells: Annotated[str | None, _file_option(help="read (the default) or skip, in a workbook.")] = None
    repeated_ids: Annotated[str | None, _file_option(help="refuse (the default), keep-first or number.")] = None

    @cached_property
    def content(self) -> bytes:
        return read_file(self.path)

    def items(self) -> list[Any]:
        from roundwise.files.items import ReadOptions, read_item_file

        options = asdict(self)
        del options["path"], options["photos"]

        def with_flags(sentence: str) -> str:
            """The reader calls its options by their names in the API."""
            unmistakable = "|".join(name for name in options if "_" in name)
            return re.sub(rf"\b({unmistakable}|(?<=[Ss]et )({'|'.join(options)}))\b", _as_flag, sentence)

        try:
            reading = validated(ReadOptions, given(**options))
            file = read_item_file(self.content, self.path.name, reading, has_photos=bool(self.photos))
            if self.photos:
                from roundwise.files.photos import with_photos

                file = with_photos(file, _files_in(self.photos))
        except Invalid as error:
            raise Stop(Exit.BAD_INPUT, f"{self.path}: {with_flags(str(error))}") from error
        for note in file.notes:
            say(f"{self.path}: {with_flags(note)}", style="dim")
        return file.items

    def whole_job(self) -> Json | None:
        """If the file is a job as the API takes it, and not only its items."""
        try:
            document = json.loads(self.content)
        except (ValueError, RecursionError):
            return None
        return document if isinstance(document, dict) and document.keys() & {"k", "rules", "oracle"} else None


@dataclass(frozen=True)
class JobFlags:
    k: Annotated[int | None, _job_option("-k", help="How many items to choose. Optional with rules.")] = None
    min_k: Annotated[int | None, _job_option(help="The fewest items, which makes -k the most.")] = None
    rule: Annotated[
        list[str] | None,
        _job_option(help='Such as "sum(price) <= 20", "course=dessert >= 1" or "per supplier <= 2". Repeatable.'),
    ] = None
    whole_sets: Annotated[bool, _job_option("--whole-sets", help="Score only sets that could be the result.")] = False
    ask: Annotated[
        str | None, _job_option(metavar="score|compare|pick[=SHOWN]", help="What a task asks for: by default a score.")
    ] = None
    rounds: Annotated[int | None, _job_option(help="The most rounds to wait for.")] = None
    max_tasks: Annotated[int | None, _job_option(help="The most sets to score.")] = None
    algorithm: Annotated[
        str | None,
        _job_option(help="auto (the default), greedy, amortized-filtering, iterative-filtering, adaptive-sampling."),
    ] = None
    param: Annotated[list[str] | None, _job_option(metavar="NAME=VALUE", help="One of the algorithm's parameters.")] = (
        None
    )
    include: Annotated[list[str] | None, _job_option(metavar="ID", help="An item that must be chosen. Repeatable.")] = (
        None
    )
    minimize: Annotated[bool, _job_option("--minimize", help="Lower is better.")] = False
    empty_value: Annotated[float | None, _job_option(help="The score of the empty set, if not 0.")] = None
    noisy: Annotated[bool, _job_option("--noisy", help="The same set can get different scores.")] = False
    scale: Annotated[tuple[float, float] | None, _job_option(metavar="MIN MAX", help="The range of the scores.")] = None
    panel: Annotated[
        tuple[int, float] | None, _job_option(metavar="PEOPLE MINUTES", help="How many will answer, and for how long.")
    ] = None
    seed: Annotated[int | None, _job_option(help="Seeds the algorithm's random choices.")] = None
    cost_per_task: Annotated[float | None, _job_option(help="In any currency.")] = None
    name: Annotated[str | None, _job_option(help="What the job is called in lists.")] = None
    job: Annotated[
        Path | None, _job_option(metavar="FILE", help="Any of a job's fields, as a JSON object. Flags come first.")
    ] = None

    known: Annotated[Path | None, _lab_option(metavar="FILE", help="Sets that were scored before, one a row.")] = None
    known_option: Annotated[
        list[str] | None, _lab_option(metavar="NAME=VALUE", help="How to read that file, such as score_column=OD600.")
    ] = None
    max_tasks_per_round: Annotated[int | None, _lab_option(help="The most in one round: by default one plate.")] = None
    replicates: Annotated[int | None, _lab_option(help="How often each set is measured in its round.")] = None
    control: Annotated[
        list[str] | None, _lab_option(metavar="ID,ID", help='A set for every round; "" has no items. Repeatable.')
    ] = None
    plate: Annotated[int | None, _lab_option(metavar="WELLS", help="Lay rounds out on plates of 96 or 384.")] = None

    def laid_over(self, job: Json) -> Json:
        """The job, with whatever was given here in place of its own."""
        job = (
            job
            | self._fields_in_file()
            | given(
                k=self.k,
                min_k=self.min_k,
                rules=self.rule or None,
                whole_sets=self.whole_sets or None,
                ask=self.ask and _ask(self.ask),
                include=self.include or None,
                goal="minimize" if self.minimize else None,
                empty_value=self.empty_value,
                noisy=self.noisy or None,
                scale=self.scale and {"min": self.scale[0], "max": self.scale[1]},
                panel=self.panel and {"people": self.panel[0], "minutes": self.panel[1]},
                replicates=self.replicates,
                plate=self.plate,
                seed=self.seed,
                cost_per_task=self.cost_per_task,
                name=self.name,
            )
        )
        if "k" not in job and not job.get("rules"):
            raise Stop(Exit.BAD_INPUT, "Give -k, the number of items to choose, or a --rule.")
        if self.algorithm:
            job["algorithm"] = {"name": self.algorithm}
        if self.param:
            job["algorithm"] = _part(job, "algorithm", name="auto") | _parameters(self.param)
        budget = given(max_rounds=self.rounds, max_tasks=self.max_tasks, max_tasks_per_round=self.max_tasks_per_round)
        if budget:
            job["budget"] = _part(job, "budget") | budget
        return job | self._sets_of(job.get("items", []))

    def _sets_of(self, items: list[Any]) -> Json:
        if not self.control and not self.known:
            return {}
        from roundwise.files.item_lists import listed_items
        from roundwise.files.known import KnownOptions, read_known
        from roundwise.jobs.spec import Items

        listed = validated(Items, {"items": items}).items
        ids, known = {item["id"] for item in listed}, None
        if self.known:
            try:
                options = validated(KnownOptions, named_values("--known-option", self.known_option))
                known, notes = read_known(read_file(self.known), self.known.name, options, listed)
            except Invalid as error:
                raise Stop(Exit.BAD_INPUT, f"{self.known}: {error} Options go in --known-option.") from error
            for note in notes:
                say(f"{self.known}: {note}", style="dim")
        return given(known=known, controls=self.control and [listed_items(each, ids) for each in self.control])

    def _fields_in_file(self) -> Json:
        if self.job is None:
            return {}
        try:
            fields = parse_json(read_file(self.job))
        except Malformed as error:
            raise Stop(Exit.BAD_INPUT, f"{self.job} is not JSON: {error.__cause__}.") from error
        if not isinstance(fields, dict):
            raise Stop(Exit.BAD_INPUT, f'{self.job} must hold an object, such as {{"seed": 1}}.')
        if "items" in fields:
            raise Stop(Exit.BAD_INPUT, f"{self.job} has items, but those come from ITEMS_FILE.")
        return fields


def job_for_server(file: ItemsFile, flags: JobFlags) -> Json:
    """The oracle is a queue, unless a file names another."""
    return flags.laid_over({"oracle": {"kind": "queue"}} | (file.whole_job() or {"items": file.items()}))


def oracle_settings(job: Json, kind: str) -> Json:
    """What the job already says about an oracle of this kind."""
    oracle = _part(job, "oracle")
    return oracle if oracle.get("kind") == kind else {"kind": kind}


def given(**options: Any) -> Json:
    return {name: value for name, value in options.items() if value is not None}


def read_file(path: Path) -> bytes:
    try:
        return sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
    except OSError as error:
        raise Stop(Exit.BAD_INPUT, f"Cannot read {path}: {error.strerror}.") from error


def named_values(flag: str, texts: list[str] | None) -> dict[str, str]:
    if bare := next((text for text in texts or () if "=" not in text), None):
        raise Stop(Exit.BAD_INPUT, f"{flag} is {bare!r}: it must be NAME=VALUE.")
    return {name: value for name, _, value in (text.partition("=") for text in texts or ())}


def _files_in(path: Path) -> Iterator[tuple[str, bytes]]:
    try:
        for file in sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]:
            yield file.as_posix(), file.read_bytes()
    except OSError as error:
        raise Stop(Exit.BAD_INPUT, f"Cannot read {error.filename}: {error.strerror}.") from error


def _part(job: Json, field: str, **default: str) -> Json:
    return part if isinstance(part := job.get(field), dict) else default


def _ask(text: str) -> Json:
    kind, _, shown = text.partition("=")
    return {"kind": kind} | ({"shown": _parsed(shown)} if shown else {})


def _as_flag(name: re.Match[str]) -> str:
    return f"--{name[0].replace('_', '-')}"


def _parameters(texts: list[str]) -> Json:
    return {name: _parsed(value) for name, value in named_values("--param", texts).items()}


def _parsed(value: str) -> Any:
    try:
        return json.loads(value)
    except ValueError:
        return value
