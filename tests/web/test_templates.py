import re
from pathlib import Path

import roundwise


def test_no_optional_sentence_runs_into_the_next():
    """Jinja takes away the line break after a tag, unless that ends in `+%}`."""
    templates = {path.name: path.read_text() for path in Path(roundwise.__file__).parent.rglob("*.html")}
    assert "rate.html" in templates
    assert not [name for name, text in templates.items() if re.search(r"[.?!”·]\{% endif %\}\n", text)]
