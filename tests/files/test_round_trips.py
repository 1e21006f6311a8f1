import json
import random
import zipfile
from contextlib import suppress
from io import BytesIO

from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from roundwise.files.items import read_items
from roundwise.files.rows import trimmed
from roundwise.files.scores import read_scores
from roundwise.files.writing import CsvWriter, Input, JsonWriter, xlsx_table
from roundwise.jobs.errors import Invalid, TooLarge
from tests.files.samples import SHEET_PART, as_csv, as_json_lines, as_objects, as_xlsx, rows_of
from tests.harness.needs import effort

seeded = settings(
    max_examples=effort(40, 2000),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)

COLUMNS = ["id", "label"]
PIECES = [*"=+-@'\",;|\\ 0é汤😀[{<&", "sep=", "_x000D_", "<r>", "</r>", "name", "1e5", "```"]


def texts(*more):
    return st.lists(st.sampled_from([*PIECES, *more]), min_size=1, max_size=6).map("".join).map(trimmed).filter(bool)


tables = st.lists(st.tuples(texts(), texts("\n", "\t")), min_size=1, max_size=6, unique_by=lambda row: row[0])


def written(writer, rows):
    return writer.start() + writer.rows([]) + writer.rows(rows[:1]) + writer.rows(rows[1:]) + writer.end()


@seeded
@given(tables)
@example([("=1+1", "'=1+1"), ("'a", "<r>&</r>"), ("-5", "@a")])
def test_what_is_written_is_no_formula_and_is_read_back_unchanged(rows):
    as_text = written(CsvWriter(COLUMNS), rows)
    workbook = xlsx_table("Items", dict.fromkeys([*COLUMNS, "score"], 9), rows, Input("score", 0, 1, ""), [])
    assert not any(cell.startswith(tuple("=+-@")) for row in rows_of(as_text) for cell in row)
    assert b"<f>" not in zipfile.ZipFile(BytesIO(workbook)).read(SHEET_PART)
    for content in (as_text, workbook, written(JsonWriter(COLUMNS, "items", {"interval": [1, 2]}), rows)):
        assert read_items(content).items == as_objects([COLUMNS, *rows])


@seeded
@given(
    st.lists(st.floats(-1e100, 1e100), min_size=1, max_size=5),
    st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", ","), (",", ",")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_scores_are_read_exactly_in_any_locale(values, locale, encoding):
    delimiter, mark = locale
    values = [0.5, *values]
    rows = [["task_id", "worker", "score"], *(["t", "Zoë", repr(value).replace(".", mark)] for value in values)]
    sheet = read_scores(as_csv(rows, delimiter).encode(encoding))
    assert [(entry.value, entry.worker) for entry in sheet.scored] == [(value, "Zoë") for value in values]


def test_a_damaged_file_is_read_or_refused_but_breaks_nothing():
    rows = [["id", "label", "score"], ["a", "Crème, brûlée", 1.5], ["b", "Tart", 2]]
    texts = [as_csv(rows), json.dumps(as_objects(rows)), as_json_lines(rows)]
    files = [as_xlsx(rows), *(text.encode(encoding) for text in texts for encoding in ("utf-8", "utf-16"))]
    chance = random.Random(0)
    for _ in range(effort(500, 50_000)):
        content = bytearray(chance.choice(files))
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(content))
            content[at : at + chance.randint(0, 2)] = chance.randbytes(chance.randint(0, 2))
        for read in (read_items, read_scores):
            with suppress(Invalid, TooLarge):
                read(bytes(content))
