"""Limits on files, each checked before the memory that it guards is spent."""

from roundwise.jobs.limits import MAX_ANSWERS, MAX_ITEMS

MAX_FILE_BYTES = 32 * 2**20
MAX_ROWS = MAX_ITEMS + 100_000
"""Blank ones included."""
MAX_COLUMNS = 2_000
MAX_CELLS = 5_000_000
"""In a workbook, every cell of the rectangle that has values in it."""

MAX_EXPANDED_BYTES = 128 * 2**20
"""For a workbook once unzipped, and again for its text once each cell has its own copy."""
MAX_WORKBOOK_PARTS = 5_000
MAX_XML_TAGS = 10_000_000
"""In one part of a workbook. A cell takes about four."""
MAX_CELL_LENGTH = 32_767
"""What a spreadsheet can hold."""

MAX_SHEET_TASKS = MAX_ANSWERS
MAX_SHEET_CHARACTERS = MAX_FILE_BYTES // 5
"""So that a sheet can be uploaded again, in any encoding."""

MAX_PHOTOS = 500
MAX_PHOTO_BYTES = 25 * 2**20
MAX_PHOTO_PIXELS = 64_000_000
MAX_PHOTOS_BYTES = 200 * 2**20
"""All of a job's together, once unzipped."""
