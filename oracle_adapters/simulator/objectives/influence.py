"""Influence: how far does word spread from the items? The independent cascade of Kempe, Kleinberg and Tardos."""

from graphlib import TopologicalSorter
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, StrictInt, model_validator
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from oracle_adapters.simulator.objectives.best_of import BestOfScorer
from oracle_adapters.simulator.objectives.limits import (
    MAX_CASCADE_BITS,
    MAX_CASCADE_STEPS,
    MAX_WORLDS,
    Many,
    Probability,
    check_limit,
)
from oracle_adapters.simulator.objectives.objective import Objective, Positions, Scorer


class Influence(Objective):
    """The mean number of nodes reached, the chosen ones included. The items are the nodes.

    In each world, each link either passes word on or does not. The worlds are sampled once, so a set's score is fixed.
    """

    name: Literal["influence"] = "influence"
    followers: Many[Many[StrictInt]] = Field(
        min_length=1, description="For each item, the positions (from 0) of the items that it can pass word to."
    )
    probability: Probability = Field(0.1, description="The chance that a link passes word on.")
    worlds: int = Field(100, ge=1, le=MAX_WORLDS, strict=True, description="How many outcomes to average.")
    seed: int = Field(0, ge=0, lt=2**63, strict=True, description="Fixes the worlds.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        nodes, links = self.size, sum(map(len, self.followers))
        check_limit("worlds × (nodes + links)", self.worlds * (nodes + links), MAX_CASCADE_STEPS)
        check_limit("worlds × nodes²", self.worlds * nodes**2, MAX_CASCADE_BITS)
        for node, followers in enumerate(self.followers):
            if strays := [follower for follower in followers if not 0 <= follower < nodes]:
                raise ValueError(f"followers[{node}] holds {strays[0]}, but positions run from 0 to {nodes - 1}")
        return self

    @property
    def size(self) -> int:
        return len(self.followers)

    def _build_scorer(self) -> Scorer:
        links = np.array([(node, to) for node, row in enumerate(self.followers) for to in row], np.intp).reshape(-1, 2)
        rng = np.random.default_rng(self.seed)
        table = np.hstack(
            [_reachable(self.size, links[rng.random(len(links)) < self.probability]) for _ in range(self.worlds)]
        )
        return BestOfScorer(table, np.bitwise_or, lambda cells: np.bitwise_count(cells).sum(axis=1), self.worlds)


def _reachable(nodes: int, links: Positions) -> NDArray[np.uint64]:
    """For each node, a row of bits that marks the nodes it reaches. Nodes on a common cycle share the work."""
    graph = coo_array((np.ones(len(links)), links.T), shape=(nodes, nodes))
    count, group = connected_components(graph, connection="strong")
    reached, successors = [0] * count, {index: set[int]() for index in range(count)}
    for node, index in enumerate(group.tolist()):
        reached[index] |= 1 << node
    for source, target in group[links].tolist():
        if source != target:
            successors[source].add(target)
    for index in TopologicalSorter(successors).static_order():
        for successor in successors[index]:
            reached[index] |= reached[successor]
    words = -(-nodes // 64)
    rows = np.frombuffer(b"".join(bits.to_bytes(8 * words, "little") for bits in reached), dtype=np.uint64)
    return rows.reshape(count, words)[np.asarray(group, dtype=np.intp)]
