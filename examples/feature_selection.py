"""Feature selection: which few of 30 measurements of a tumour are enough to tell malignant from benign?

A set's score is the cross-validated ROC AUC of a model that sees only those features. With none it is 0.5, a coin toss.

python examples/feature_selection.py > features.txt
roundwise run features.txt -k 4 --python examples/feature_selection.py:score --empty-value 0.5 --jobs 4

On a cluster whose workers have scikit-learn, give --dask tcp://scheduler:8786 in place of --jobs. Such scores only
roughly have diminishing returns, so expect a good set and a warning that nothing is proven about it.
"""

from sklearn.datasets import load_breast_cancer
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import StratifiedKFold, cross_val_score

# Loaded once in each process, not once for each set.
TUMOURS = load_breast_cancer()
COLUMNS = {str(name): column for column, name in enumerate(TUMOURS.feature_names)}
# The same folds for every set, so that scores differ only by their features and the job need not be noisy.
FOLDS = list(StratifiedKFold(5, shuffle=True, random_state=0).split(TUMOURS.data, TUMOURS.target))


def score(features: list[str]) -> float:
    data = TUMOURS.data[:, sorted(COLUMNS[name] for name in features)]
    return cross_val_score(LinearDiscriminantAnalysis(), data, TUMOURS.target, cv=FOLDS, scoring="roc_auc").mean()


if __name__ == "__main__":
    print(*COLUMNS, sep="\n")
