"""The adaptive neuro-fuzzy classifier with linguistic hedges (Cetişli, 2010).

It is fitted by L-BFGS-B, not by scaled conjugate gradient: that keeps the widths and hedges within
their bounds.
"""

import numpy as np
from numpy.typing import NDArray

from pisada.floor_models import Rules

_Array = NDArray[np.float64]

_RULES_PER_CLASS = 2
_HEDGE_SUM = 8  # the published method starts eight inputs at 1
_ITERATIONS = 60
_NARROWEST = 0.1  # in standard deviations of the training data


def fit_rules(inputs: _Array, classes: NDArray[np.intp], rng: np.random.Generator) -> Rules:
    from scipy.optimize import Bounds, minimize

    start = _clustered(inputs, classes, rng)
    shape = (3, *start.centres.shape)
    wanted = np.eye(start.shares.shape[1])[classes]

    def unpacked(vector: _Array) -> Rules:
        centres, widths, hedges = vector.reshape(shape)
        return Rules(centres, widths, hedges, start.shares)

    best = minimize(
        lambda vector: error_and_gradient(unpacked(vector), inputs, wanted),
        np.ravel(start[:3]),
        jac=True,
        method="L-BFGS-B",
        bounds=Bounds(np.repeat([-np.inf, _NARROWEST, 0], start.centres.size), np.inf),
        options={"maxiter": _ITERATIONS},
    )
    return unpacked(best.x)


def error_and_gradient(rules: Rules, inputs: _Array, wanted: _Array) -> tuple[float, _Array]:
    """Of the normalised scores. The gradient is by the centres, then widths, then hedges."""
    centres, widths, hedges, shares = rules
    strengths = rules.strengths(inputs)
    scores = strengths @ shares
    totals = scores.sum(axis=1, keepdims=True)
    scores /= totals
    errors = scores - wanted
    by_score = (errors - (errors * scores).sum(axis=1, keepdims=True)) / totals
    by_log = by_score @ shares.T * strengths / len(inputs)
    # Sums over the footfalls of by_log times 1, the distance to the centre, and its square.
    mass, moment = by_log.sum(axis=0)[:, None], by_log.T @ inputs
    distance = moment - mass * centres
    square = by_log.T @ inputs**2 - 2 * centres * moment + mass * centres**2
    gradient = (hedges * distance, hedges * square / widths, -square / 2) / widths**2
    return float((errors**2).sum()) / (2 * len(inputs)), gradient.ravel()


def _clustered(inputs: _Array, classes: NDArray[np.intp], rng: np.random.Generator) -> Rules:
    """A rule for each k-means cluster within each class."""
    from sklearn.cluster import KMeans

    centres, widths, shares = [], [], []
    for number, one_hot in enumerate(np.eye(classes.max() + 1)):
        own = inputs[classes == number]
        count = min(_RULES_PER_CLASS, len(np.unique(own, axis=0)))
        clusters = KMeans(count, random_state=int(rng.integers(2**31))).fit_predict(own)
        for members in (own[clusters == cluster] for cluster in range(count)):
            spread = members.std(axis=0)
            centres.append(members.mean(axis=0))
            widths.append(np.maximum(np.where(spread > 0, spread, 1), _NARROWEST))
            shares.append(one_hot * len(members) / len(own))
    # Hedges of 1 on many inputs leave one rule all the strength, and so no gradient to follow.
    hedges = np.full(np.shape(centres), min(1, _HEDGE_SUM / inputs.shape[1]))
    return Rules(np.array(centres), np.array(widths), hedges, np.array(shares))
