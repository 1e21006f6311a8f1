"""Scores as people bring them: how well a model does on held-out rows, and what a laboratory measured.

None is monotone or submodular. `auto` was tuned on none of them but the files that `TUNED_ON` names.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.datasets import load_breast_cancer, load_diabetes, load_digits, load_wine
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import train_test_split
from sklearn.preprocessing import scale

from roundwise.selection.records import Floats

Score = Callable[[Sequence[int]], float]
"""Higher is better. NaN if the set cannot be scored."""

TUNED_ON = {"microbes", "protein", "antibody", "housing"}


@dataclass(frozen=True)
class RealScore:
    name: str
    n: int
    score: Score
    k: int


def real_scores(folder: Path | None = None) -> Iterator[RealScore]:
    """Those that need no download, then one for each known file that `folder` holds."""
    for name, (make, k) in PACKAGED.items():
        yield RealScore(name, *make(), k)
    for name, (file, read, k) in FILES.items():
        if folder and (folder / file).exists():
            yield RealScore(name, *read(folder / file), k)


def regression(columns: Floats, targets: Floats) -> tuple[int, Score]:
    """Minus the error on half of the rows, of a ridge regression that the other half fit on the chosen columns."""
    x, x_held, y, y_held = train_test_split(scale(columns), targets - targets.mean(0), test_size=0.5, random_state=0)

    def score(items: Sequence[int]) -> float:
        chosen = x[:, items]
        weights = np.linalg.solve(chosen.T @ chosen + 0.1 * np.eye(len(items)), chosen.T @ y)
        return -float(np.square(x_held[:, items] @ weights - y_held).mean())

    return columns.shape[1], score


# Packaged with scikit-learn


def tumour_features() -> tuple[int, Score]:
    measurements, is_benign = load_breast_cancer(return_X_y=True)
    return regression(np.hstack([measurements, np.log(measurements + 1e-3)]), is_benign)


def wine_ratios() -> tuple[int, Score]:
    analyses, grower = load_wine(return_X_y=True)
    ratios = [first / second for first, second in combinations(analyses.T, 2)]
    return regression(np.column_stack(ratios), np.eye(3)[grower])


def patient_landmarks() -> tuple[int, Score]:
    """Which patients to use as the centres of a radial basis network."""
    patients, progress = load_diabetes(return_X_y=True)
    return regression(np.exp(-cdist(patients, patients[:100], "sqeuclidean") / 0.03), progress)


def tumour_examples() -> tuple[int, Score]:
    """Which examples to show: each other tumour is classed as the example that it is nearest to."""
    measurements, is_benign = load_breast_cancer(return_X_y=True)
    examples, others, labels, truth = train_test_split(scale(measurements), is_benign, train_size=80, random_state=0)
    distances = cdist(examples, others)
    return len(examples), lambda items: float(np.mean(labels[items][distances[items].argmin(axis=0)] == truth))


def forest_pruning() -> tuple[int, Score]:
    """Which trees of a random forest to keep."""
    x, x_held, y, y_held = train_test_split(*load_digits(return_X_y=True), test_size=0.4, random_state=0)
    forest = RandomForestClassifier(100, max_depth=5, random_state=0).fit(x, y)
    votes = np.array([tree.predict_proba(x_held) for tree in forest.estimators_], dtype=np.float32)
    return len(votes), lambda items: float(np.mean(votes[items].sum(axis=0).argmax(axis=1) == y_held))


PACKAGED: dict[str, tuple[Callable[[], tuple[int, Score]], int]] = {
    "tumour-features": (tumour_features, 8),
    "wine-ratios": (wine_ratios, 6),
    "patient-landmarks": (patient_landmarks, 10),
    "tumour-examples": (tumour_examples, 6),
    "forest-pruning": (forest_pruning, 10),
}


# Public files. docs/measurements.md credits their authors.


def thermometers(path: Path) -> tuple[int, Score]:
    """Which sensors to keep, so that they predict all. From a row of readings for each."""
    readings = np.loadtxt(path, delimiter=",").T
    return regression(readings, readings)


def jokes(path: Path) -> tuple[int, Score]:
    """Which jokes to have a newcomer rate, to predict their taste for all. From a row of ratings for each person."""
    ratings = np.loadtxt(path, delimiter=",", skiprows=1)[:400]
    return regression(ratings, ratings)


def measured_table(path: Path) -> tuple[int, Score]:
    """From lines of `set,score`, where bit i of the set stands for item i. Repeats are averaged."""
    measured: dict[int, list[float]] = {}
    for bits, value in np.loadtxt(path, delimiter=",", skiprows=1).tolist():
        measured.setdefault(int(bits), []).append(value)
    return max(measured).bit_length(), lambda items: float(np.mean(measured.get(sum(2**i for i in items), np.nan)))


FILES: dict[str, tuple[str, Callable[[Path], tuple[int, Score]], int]] = {
    "thermometers": ("intelTemperatureTrain.csv", thermometers, 6),
    "jokes": ("jester-complete.csv", jokes, 10),
    "census": ("census-features-14.csv", measured_table, 6),
    "microbes": ("microbes-14.csv", measured_table, 6),
    "protein": ("protein-13.csv", measured_table, 7),
    "antibody": ("antibody-16.csv", measured_table, 8),
    "housing": ("housing-points-15.csv", measured_table, 5),
}
