"""The three classifiers, fitted within the span of the training examples.

With 8022 features and a hundred examples that span is small, and nothing outside it can be learned.
"""

import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier
from sklearn.svm import SVC

CLASSIFIERS = ("discriminant", "svm", "network")

_Array = NDArray[np.float64]
_Labels = NDArray[np.str_]

_TOTAL_VARIANCE = 25  # whatever the number of features, so that C = 1 means the same throughout
_SPREAD_FLOOR = 0.1  # of the usual spread: a bin that is nearly always zeroed is not magnified
_HIDDEN_UNITS = 100
_ITERATIONS = 60


def classify(
    groups: Sequence[_Array], labels: _Labels, training: NDArray[np.bool_]
) -> dict[str, _Labels]:
    """What each classifier says of the examples that are not `training`.

    `groups` hold the features. Each group gets the same weight, however many it has.
    """
    known = labels[training]
    if len(set(known)) == 1:
        return dict.fromkeys(CLASSIFIERS, np.repeat(known[0], (~training).sum()))
    features = np.hstack([_standardised(group, training) for group in groups])
    features *= np.sqrt(_TOTAL_VARIANCE / len(groups))
    learned, asked = in_span(features[training], features[~training])
    network = MLPClassifier(_HIDDEN_UNITS, solver="lbfgs", max_iter=_ITERATIONS, random_state=0)
    svm = SVC(kernel="precomputed", C=1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        warnings.filterwarnings("ignore", "The number of unique classes")
        return {
            "discriminant": discriminate(learned, known, asked, features.shape[1]),
            "svm": svm.fit(learned @ learned.T, known).predict(asked @ learned.T),
            "network": network.fit(learned, known).predict(asked),
        }


def in_span(learned: _Array, asked: _Array) -> tuple[_Array, _Array]:
    """Both in coordinates of the span of `learned`, which keep all their products with it."""
    if learned.shape[1] <= len(learned):
        return learned, asked
    squares, vectors = np.linalg.eigh(learned @ learned.T)
    kept = squares >= 1e-10 * squares[-1]
    lengths = np.sqrt(np.maximum(squares[kept], 1e-30))
    return vectors[:, kept] * lengths, asked @ learned.T @ vectors[:, kept] / lengths


def discriminate(learned: _Array, labels: _Labels, asked: _Array, feature_count: int) -> _Labels:
    """Linear discriminant analysis, shrunk by Ledoit and Wolf's rule for `feature_count` features.

    scikit-learn's would shrink for the span's dimension, or else need the whole covariance.
    """
    names, classes, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    means = np.array([learned[classes == index].mean(axis=0) for index in range(len(names))])
    residuals = learned - means[classes]
    count = len(residuals)
    covariance = residuals.T @ residuals / count
    variance, square = np.trace(covariance) / feature_count, (covariance**2).sum()
    doubt = (((residuals**2).sum(axis=1) ** 2).mean() - square) / count
    shrinkage = np.clip(doubt / max(square - feature_count * variance**2, 1e-30), 1e-6, 1)
    covariance *= 1 - shrinkage
    covariance += max(shrinkage * variance, 1e-12) * np.eye(len(covariance))
    weights = np.linalg.solve(covariance, means.T)
    scores = asked @ weights - (means.T * weights).sum(axis=0) / 2 + np.log(sizes)
    return np.asarray(names[scores.argmax(axis=1)])


def _standardised(features: _Array, training: NDArray[np.bool_]) -> _Array:
    """By the training examples alone, to a variance of about 1 in all."""
    learned = features[training]
    spreads = learned.std(axis=0)
    spreads = np.maximum(spreads, _SPREAD_FLOOR * spreads.mean() + 1e-12)
    return np.asarray((features - learned.mean(axis=0)) / (spreads * np.sqrt(len(spreads))))
