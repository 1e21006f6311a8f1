"""Workers pull: they lease tasks and post answers, so nothing is sent."""

from typing import Literal

from oracle_adapters.protocol import Oracle


class QueueOracle(Oracle):
    """People or programs take tasks from the job's queue."""

    asks = ("score", "compare", "pick")

    kind: Literal["queue"]
