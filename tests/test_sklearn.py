import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn import config_context
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.datasets import load_diabetes
from sklearn.feature_selection import SequentialFeatureSelector
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.utils.estimator_checks import check_estimator

from roundwise.sklearn import RoundwiseSelector

RANDOM = np.random.default_rng(0)
X = pd.DataFrame(RANDOM.normal(size=(60, 5)), columns=list("abcde"))
Y = 3 * X["b"] - 2 * X["d"] + RANDOM.normal(0, 0.1, 60)
GROUPS = np.arange(60) // 20


def selector(estimator=None, **params):
    return RoundwiseSelector(estimator or LinearRegression(), **{"n_features_to_select": 2, "cv": 2} | params)


def names(fitted):
    return "".join(fitted.get_feature_names_out())


@pytest.mark.filterwarnings("ignore")
def test_it_follows_scikit_learns_conventions():
    check_estimator(selector(n_features_to_select=1, max_rounds=1, scoring=absolute_error))


def absolute_error(estimator, table, y):
    """The checks pickle the selector, and fit it on so few rows that R² is undefined."""
    return -np.abs(estimator.predict(table) - np.asarray(y, float)).mean()


def test_it_scores_as_well_as_forward_selection_and_says_what_it_scored():
    x, y = load_diabetes(return_X_y=True)
    params = {"n_features_to_select": 4, "cv": 3, "scoring": "neg_mean_squared_error"}
    ours, theirs = (kind(Ridge(0.1), **params).fit(x, y) for kind in (RoundwiseSelector, SequentialFeatureSelector))
    scores = [
        cross_val_score(Ridge(0.1), each.transform(x), y, cv=3, scoring=params["scoring"]).mean()
        for each in (ours, theirs)
    ]
    assert ours.score_ == pytest.approx(scores[0])
    assert scores[0] >= scores[1]


def test_in_a_pipeline_under_grid_search_with_feature_names():
    pipeline = make_pipeline(selector().set_output(transform="pandas"), LinearRegression())
    search = GridSearchCV(pipeline, {"roundwiseselector__n_features_to_select": [1, 0.4]}, cv=2).fit(X, Y)
    assert list(search.best_estimator_[-1].feature_names_in_) == ["b", "d"]


def test_groups_reach_the_splitter_and_weights_the_estimator():
    weights = np.where(np.arange(60) % 2, 5.0, 1.0)
    folds = list(GroupKFold(3).split(X, Y, GROUPS))
    expected = cross_val_score(Ridge(), X[["b", "d"]], Y, cv=folds, params={"sample_weight": weights}).mean()
    plain = selector(Ridge(), cv=GroupKFold(3)).fit(X, Y, groups=GROUPS, sample_weight=weights)
    with config_context(enable_metadata_routing=True):
        ridge = Ridge().set_fit_request(sample_weight=True).set_score_request(sample_weight=False)
        routed = selector(ridge, cv=GroupKFold(3)).fit(X, Y, groups=GROUPS, sample_weight=weights)
    assert [plain.score_, routed.score_] == pytest.approx([expected] * 2)


def test_folds_can_be_a_generator_and_the_table_sparse():
    with config_context(assume_finite=True):
        fitted = selector(cv=KFold(2).split(X), max_tasks=14).fit(sparse.csr_array(X), Y)
    assert fitted.get_support(indices=True).tolist() == [1, 3]
    assert fitted.n_tasks_ <= 14


def test_a_column_of_words_reaches_the_estimator():
    table = X[["a", "b", "c"]].assign(b=np.where(X["b"] > 0, "high", "low"))
    words = make_column_transformer(
        (OneHotEncoder(), make_column_selector(dtype_exclude="number")), remainder="passthrough"
    )
    assert names(selector(make_pipeline(words, Ridge()), n_features_to_select=1).fit(table, Y)) == "b"


def test_tol_decides_how_many_features_are_worth_having():
    assert names(selector(n_features_to_select="auto", tol=0.01).fit(X, Y)) == "bd"
    assert names(selector(n_features_to_select="auto", tol=-0.6, direction="backward").fit(X, Y)) == "b"


@pytest.mark.parametrize(
    "params", [{"n_features_to_select": bad} for bad in (0, 5, 1.5, "all")] + [{"direction": "up"}, {"max_tasks": 0}]
)
def test_a_bad_parameter_is_named(params):
    with pytest.raises(ValueError, match=next(iter(params))):
        selector(**params).fit(X, Y)
