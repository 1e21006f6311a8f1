"""`RoundwiseSelector` beside scikit-learn's `SequentialFeatureSelector`, each with its defaults and five folds.

OMP_NUM_THREADS=1 python -m benchmarks.selector [--splits 3]
"""

import argparse
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.datasets import load_breast_cancer, load_diabetes, load_digits
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.linear_model import Ridge
from sklearn.model_selection import cross_val_score, train_test_split
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import PolynomialFeatures, scale

from roundwise.selection.records import Floats
from roundwise.sklearn import RoundwiseSelector

FOLDS = 5


def problems() -> Iterator[tuple[str, Any, Floats, Floats, int]]:
    """A name, a model, its columns and targets, and how many columns to choose."""
    x, y = load_breast_cancer(return_X_y=True)
    yield "tumours, nearest neighbours", KNeighborsClassifier(), scale(x), y, 8
    x, y = load_digits(return_X_y=True)
    yield "digits, linear discriminant", LinearDiscriminantAnalysis(solver="lsqr", shrinkage=0.01), x, y, 12
    x, y = load_diabetes(return_X_y=True)
    yield (
        "diabetes with products, ridge",
        Ridge(),
        scale(PolynomialFeatures(include_bias=False).fit_transform(x)),
        y,
        10,
    )


def measure(kind: Any, model: Any, x: Floats, y: Floats, k: int, split: int) -> tuple[float, float, float, float]:
    """Fits, seconds, the cross-validated score, and the score on a third of the rows that the selector never saw."""
    x, x_held, y, y_held = train_test_split(x, y, test_size=1 / 3, random_state=split)
    fits = 0

    def counted_score(fitted: Any, columns: Floats, targets: Floats) -> float:
        nonlocal fits
        fits += 1
        return float(fitted.score(columns, targets))

    start = time.perf_counter()
    chosen = kind(model, n_features_to_select=k, cv=FOLDS, scoring=counted_score).fit(x, y).get_support()
    seconds = time.perf_counter() - start
    validated = cross_val_score(model, x[:, chosen], y, cv=FOLDS).mean()
    return fits, seconds, validated, clone(model).fit(x[:, chosen], y).score(x_held[:, chosen], y_held)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--splits", type=int, default=3)
    splits = range(parser.parse_args().splits)
    print("| Data and model | Selector | Fits | Seconds | Cross-validated | Held out |\n|---|---|--:|--:|--:|--:|")
    for name, model, x, y, k in problems():
        for label, kind in (("scikit-learn", SequentialFeatureSelector), ("Roundwise", RoundwiseSelector)):
            fits, seconds, validated, held = np.mean([measure(kind, model, x, y, k, split) for split in splits], axis=0)
            cells = f"{fits:,.0f} | {seconds:.1f} | {validated:.3f} | {held:.3f}"
            print(f"| {name}, {k} of {x.shape[1]} | {label} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
