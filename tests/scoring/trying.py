import asyncio
from pathlib import Path

from roundwise.cli.options.scoring_options import Scoring
from roundwise.scoring.outcomes import Unscored


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
        Path(name).chmod(0o755 if text.startswith("#!") else 0o644)


def outcomes(*sets, stops_on_edit=False, **options):
    """For each set in turn, its score or why it has none."""

    async def outcome(scorer, items):
        try:
            return await scorer.score(items)
        except Unscored as error:
            return str(error)

    async def run():
        async with Scoring(**options).open(stops_on_edit=stops_on_edit) as scorer:
            return [await outcome(scorer, items) for items in sets]

    return asyncio.run(run())
