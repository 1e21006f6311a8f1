"""A feature selector for scikit-learn."""

from numbers import Integral, Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn import get_config
from sklearn.base import BaseEstimator, MetaEstimatorMixin, is_classifier
from sklearn.feature_selection import SelectorMixin
from sklearn.metrics import check_scoring
from sklearn.model_selection import check_cv, cross_val_score
from sklearn.utils import check_random_state, get_tags
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping, process_routing
from sklearn.utils.parallel import Parallel, delayed
from sklearn.utils.validation import check_is_fitted, validate_data

from roundwise.jobs.errors import Invalid
from roundwise.library.errors import JobStopped
from roundwise.library.serverless import create_job

_SHARE_OF_FORWARD_SELECTION = 0.5
_FEWEST_TASKS_A_FEATURE = 4
_FEWEST_TASKS = 60


class RoundwiseSelector(SelectorMixin, MetaEstimatorMixin, BaseEstimator):  # type: ignore[misc]
    """Chooses the features with the best cross-validated score. It stands in for `SequentialFeatureSelector`.

    Args:
        estimator: Unfitted. Each set of features is scored by `cross_val_score` on a clone, with the same folds.
        n_features_to_select: A number or a share. "auto" is half of them, unless there is a `tol`.
        tol: With "auto", what a feature must add to the score to be worth having.
        direction: Taken so that existing code runs. The search adds, drops and swaps features either way.
        scoring: As for `cross_val_score`.
        cv: As for `cross_val_score`.
        n_jobs: How many sets joblib scores at once.
        max_rounds: The most batches of sets to score.
        max_tasks: The most sets to score. Each takes one fit for each fold.
        random_state: Seeds the search.

    Attributes:
        support_: A mask of the chosen features.
        n_features_to_select_: How many they are.
        score_: Their cross-validated score. Being the best of many, it flatters them.
        n_rounds_: How many batches were scored.
        n_tasks_: How many sets were scored.

    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn.linear_model import Ridge
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> RoundwiseSelector(Ridge(0.1), n_features_to_select=2, cv=3).fit(X, y).get_feature_names_out().tolist()
    ['bmi', 's5']
    """

    def __init__(
        self,
        estimator: Any,
        *,
        n_features_to_select: int | float | str = "auto",
        tol: float | None = None,
        direction: str = "forward",
        scoring: Any = None,
        cv: Any = 5,
        n_jobs: int | None = None,
        max_rounds: int | None = None,
        max_tasks: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.estimator = estimator
        self.n_features_to_select = n_features_to_select
        self.tol = tol
        self.direction = direction
        self.scoring = scoring
        self.cv = cv
        self.n_jobs = n_jobs
        self.max_rounds = max_rounds
        self.max_tasks = max_tasks
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:  # noqa: N803
        """`groups` goes to the splitter and other `params` to the estimator, unless metadata routing is enabled."""
        table = self._checked(X)
        n = table.shape[1]
        fewest, most, price = self._sizes(n)
        folds, params = self._folds(table, y, params)
        scoring = {"scoring": self.scoring, "cv": folds, "params": params}
        try:
            # As a loss, which needs no score for a model without features.
            job = create_job(
                range(n),
                most,
                min_k=fewest,
                goal="minimize",
                max_rounds=self.max_rounds,
                max_tasks=_default_tasks(n, most) if self.max_tasks is None else self.max_tasks,
                seed=check_random_state(self.random_state).randint(2**31),
            )
            with Parallel(self.n_jobs) as parallel:
                while tasks := job.ask():
                    scores = parallel(delayed(_score)(self.estimator, table, y, task.items, scoring) for task in tasks)
                    job.tell({task.id: price * len(task.items) - s for task, s in zip(tasks, scores, strict=True)})
                result = job.result
        except (Invalid, JobStopped) as error:
            raise ValueError(f"Could not choose features. {error}") from error
        assert result, "the job has ended"
        self.support_ = np.isin(np.arange(n), result.items)
        self.n_features_to_select_ = len(result.items)
        self.score_ = price * len(result.items) - result.value
        self.n_rounds_, self.n_tasks_ = result.rounds, result.tasks
        return self

    def get_metadata_routing(self) -> Any:
        splitter = check_cv(self.cv, classifier=is_classifier(self.estimator))
        return self._scoring_router().add(splitter=splitter, method_mapping=_from_fit_to("split"))

    def __sklearn_tags__(self) -> Any:
        tags, theirs = super().__sklearn_tags__(), get_tags(self.estimator).input_tags
        tags.input_tags.allow_nan, tags.input_tags.sparse = theirs.allow_nan, theirs.sparse
        return tags

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return self.support_

    def _checked(self, table: Any) -> Any:
        """An array, which is quicker to fit on, unless that would lose a DataFrame's words and categories."""
        if hasattr(table, "iloc") and table.ndim == 2 and any(dtype.kind not in "biuf" for dtype in table.dtypes):
            return validate_data(self, table, skip_check_array=True)
        must_be_finite = not get_tags(self).input_tags.allow_nan
        return validate_data(self, table, accept_sparse="csc", ensure_min_features=2, ensure_all_finite=must_be_finite)

    def _sizes(self, n: int) -> tuple[int, int, float]:
        """The fewest and the most features, and what each must add to the score."""
        wanted = self.n_features_to_select
        if self.direction not in ("forward", "backward"):
            raise ValueError(f'direction is {self.direction!r}: it must be "forward" or "backward".')
        if wanted == "auto" and self.tol is not None:
            # Going backward, scikit-learn's tol is what dropping a feature must gain.
            return 1, n - 1, self.tol if self.direction == "forward" else -self.tol
        k = n // 2 if wanted == "auto" else 0
        if isinstance(wanted, Real):
            k = int(wanted) if isinstance(wanted, Integral) else int(n * wanted) if 0 < wanted < 1 else 0
        if not 0 < k < n:
            raise ValueError(f'n_features_to_select is {wanted!r}: it must be "auto", or make 1 to {n - 1} features.')
        return k, k, 0

    def _folds(self, table: Any, y: Any, params: dict[str, Any]) -> tuple[list[Any], dict[str, Any]]:
        """Drawn once, so that a splitter that shuffles treats all sets alike. Also gives the params that are left."""
        if get_config()["enable_metadata_routing"]:
            for_splitter = process_routing(self, "fit", **params).splitter.split
            left = self._scoring_router().consumes("fit", params)
        else:
            for_splitter, left = {"groups": params.get("groups")}, params.keys() - {"groups"}
        splitter = check_cv(self.cv, y, classifier=is_classifier(self.estimator))
        return list(splitter.split(table, y, **for_splitter)), {name: params[name] for name in left}

    def _scoring_router(self) -> Any:
        router = MetadataRouter(owner=type(self).__name__)
        router.add(estimator=self.estimator, method_mapping=_from_fit_to("fit"))
        return router.add(scorer=check_scoring(self.estimator, self.scoring), method_mapping=_from_fit_to("score"))


def _from_fit_to(method: str) -> Any:
    return MethodMapping().add(caller="fit", callee=method)


def _default_tasks(n: int, k: int) -> int:
    forward_selection = sum(range(n - k + 1, n + 1))
    return max(int(_SHARE_OF_FORWARD_SELECTION * forward_selection), _FEWEST_TASKS_A_FEATURE * n, _FEWEST_TASKS)


def _score(estimator: Any, table: Any, y: Any, features: list[int], scoring: dict[str, Any]) -> float:
    """In the table's own order, as `transform` gives them."""
    columns = getattr(table, "iloc", table)[:, sorted(features)]
    return float(cross_val_score(estimator, columns, y, **scoring).mean())
