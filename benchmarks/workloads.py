"""Objectives to measure on: generated, packaged with scikit-learn, or read from public files in a folder."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist
from sklearn.datasets import load_breast_cancer, load_digits

from oracle_adapters.sets import Change
from oracle_adapters.simulator.objectives import Coverage, FacilityLocation, Influence, LogDeterminant, Objective, Reach
from roundwise.selection.memory import Oracle, by_family


@dataclass(frozen=True)
class Workload:
    name: str
    objective: Objective
    k: int

    @property
    def n(self) -> int:
        return self.objective.size

    @property
    def oracle(self) -> Oracle:
        scores = self.objective.scores
        return by_family(lambda family: scores(family.base, cast(Change, family.change.name.lower()), family.args))


def workloads(folder: Path | None = None) -> Iterator[Workload]:
    """Those that need no download, then one for each known file that `folder` holds."""
    for name, (generate, k) in GENERATED.items():
        yield Workload(name, generate(np.random.default_rng(0)), k)
    yield Workload("digits", FacilityLocation(points=load_digits().data.tolist()), k=50)
    tumours = load_breast_cancer().data
    yield Workload("tumours", LogDeterminant(features=((tumours - tumours.mean(0)) / tumours.std(0)).tolist()), k=40)
    for name, (file, read, k) in FILES.items():
        if folder and (folder / file).exists():
            yield Workload(name, read(folder / file), k)


# Generated


def set_cover(rng: np.random.Generator) -> Objective:
    return Coverage(covers=[rng.choice(600, rng.poisson(8) + 1).tolist() for _ in range(1000)])


def near_copies(rng: np.random.Generator) -> Objective:
    """Eight versions of each of 125 documents, each with nine tenths of the original's facts."""
    originals = [rng.choice(4000, int(rng.lognormal(3, 0.7)) + 1) for _ in range(125)]
    return Coverage(covers=[facts[rng.random(len(facts)) < 0.9].tolist() for facts in originals for _ in range(8)])


def clusters(rng: np.random.Generator) -> Objective:
    """Points in clusters of very unequal size. Each point serves those near it."""
    centres = 3 * rng.normal(size=(50, 6))
    points = centres[rng.choice(50, 800, p=rng.dirichlet(np.full(50, 0.7)))] + 0.7 * rng.normal(size=(800, 6))
    return FacilityLocation(benefits=np.exp(-cdist(points, points, "sqeuclidean") / 20).tolist())


def word_of_mouth(rng: np.random.Generator) -> Objective:
    """A network that grows by preferential attachment."""
    followers: list[list[int]] = [[] for _ in range(800)]
    ends = [0]
    for node in range(1, len(followers)):
        for other in {ends[index] for index in rng.integers(len(ends), size=3)}:
            followers[node].append(other)
            followers[other].append(node)
            ends += [node, other]
    return Influence(followers=followers, probability=0.08, worlds=50)


def billboards(rng: np.random.Generator) -> Objective:
    """People are likelier to see a site the nearer they live."""
    chances = 0.8 * np.exp(-cdist(rng.random((800, 2)), rng.random((600, 2)), "sqeuclidean") / 0.004)
    return Reach(chances=[{str(person): row[person] for person in np.flatnonzero(row > 0.01)} for row in chances])


GENERATED: dict[str, tuple[Callable[[np.random.Generator], Objective], int]] = {
    "set-cover": (set_cover, 40),
    "near-copies": (near_copies, 40),
    "clusters": (clusters, 40),
    "word-of-mouth": (word_of_mouth, 40),
    "billboards": (billboards, 40),
}


# Public files. docs/measurements.md credits their authors.


def neighbourhoods(path: Path) -> Objective:
    """From one link `u v` a line. A node covers itself and its neighbours."""
    nodes, links = np.unique(np.loadtxt(path, usecols=(0, 1), dtype=int), return_inverse=True)
    covers = [{node} for node in range(len(nodes))]
    for u, v in links.reshape(-1, 2).tolist():
        covers[u].add(v)
        covers[v].add(u)
    return Coverage(covers=[sorted(cover) for cover in covers])


def or_library_cover(path: Path) -> Objective:
    """From the numbers of rows and columns, the columns' costs, and for each row a count and its columns."""
    numbers = map(int, path.read_text().split())
    rows, columns = next(numbers), next(numbers)
    covers: list[list[int | str]] = [[] for _, _cost in zip(range(columns), numbers, strict=False)]
    for row in range(rows):
        for _ in range(next(numbers)):
            covers[next(numbers) - 1].append(row)
    return Coverage(covers=covers)


def or_library_medians(path: Path) -> Objective:
    """From the number of nodes, then one road `u v length` a line."""
    (nodes, _, _), *roads = np.loadtxt(path, dtype=int).tolist()
    lengths = np.zeros((nodes, nodes))
    for u, v, length in roads:
        lengths[u - 1, v - 1] = lengths[v - 1, u - 1] = length
    distances = shortest_path(lengths)
    return FacilityLocation(benefits=(distances.max() - distances).tolist())


def most_rated_movies(path: Path) -> Objective:
    """From MovieLens ratings. Each viewer watches their favourite of the chosen movies."""
    viewers, movies, ratings = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1, 2)).T
    _, rows, votes = np.unique(movies, return_inverse=True, return_counts=True)
    table = np.zeros((len(votes), int(viewers.max())))
    table[rows, viewers.astype(int) - 1] = ratings
    return FacilityLocation(benefits=table[np.argsort(-votes, kind="stable")[:1300]].tolist())


FILES: dict[str, tuple[str, Callable[[Path], Objective], int]] = {
    "coauthors": ("ca-GrQc.txt", neighbourhoods, 100),
    "email": ("email-Eu-core.txt", neighbourhoods, 50),
    "students": ("Caltech36.txt", neighbourhoods, 30),
    "scp41": ("scp41.txt", or_library_cover, 20),
    "scp51": ("scp51.txt", or_library_cover, 25),
    "pmed40": ("pmed40.txt", or_library_medians, 90),
    "movies": ("movielens-small-2016.csv", most_rated_movies, 50),
}
