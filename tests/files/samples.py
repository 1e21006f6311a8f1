"""Tables as other programs save them."""

import csv
import io
import json
import zipfile

import xlsxwriter

SHEET_PART, STRINGS_PART = "xl/worksheets/sheet1.xml", "xl/sharedStrings.xml"


def as_csv(rows, delimiter=",", line_end="\n", **dialect):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=line_end, **dialect).writerows(rows)
    return text.getvalue()


def as_objects(rows):
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def as_json_lines(rows):
    return "".join(f"{json.dumps(entry, ensure_ascii=False)}\n" for entry in as_objects(rows))


def as_xlsx(rows=(), *, at=(0, 0), cells=None, **sheets):
    """Further sheets come first. `cells` adds values by their address."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "default_date_format": "yyyy-mm-dd"}) as workbook:
        for name, table in (sheets | {"Data": rows}).items():
            sheet = workbook.add_worksheet(name)
            for number, row in enumerate(table):
                sheet.write_row(at[0] + number, at[1], row)
        for address, value in (cells or {}).items():
            sheet.write(address, value)
    return file.getvalue()


def styled_xlsx(rows, arrange=lambda sheet: None):
    """A cell may be a value with its number format."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        arrange(sheet)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                value, code = cell if isinstance(cell, tuple) else (cell, None)
                sheet.write(number, column, value, code and workbook.add_format({"num_format": code}))
    return file.getvalue()


def edited(workbook, part, old, new):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as source, zipfile.ZipFile(file, "w", 8, compresslevel=1) as target:
        assert old in source.read(part)
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new) if name == part else source.read(name))
    return file.getvalue()


def rows_of(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline="")))
