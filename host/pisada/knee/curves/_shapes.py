"""The fits that need no TensorFlow. Each gives its angle at every one of `PHASES`.

All strides have the same phases, so the least squares over their points are the least squares
over their mean. These fit the mean, and take no longer for a day's strides than for ten.
"""

import numpy as np
from scipy.optimize import least_squares

from pisada.knee.curves._cycles import PHASES, Array

_WIDTHS_PERCENT = (3, 100)
_GAUSSIAN_EVALUATIONS = 100
_NETWORK_STEPS = 200
_PATIENCE = 6  # steps in which the validation strides fit no better
_FIRST_DAMPING, _MOST_DAMPING = 1e-2, 1e10


def polynomial(mean_deg: Array, degree: int) -> Array:
    return np.asarray(np.polynomial.Chebyshev.fit(PHASES, mean_deg, degree)(PHASES))


def fourier(mean_deg: Array, harmonics: int) -> Array:
    """The period is the cycle, so the fit is linear, and ends where it begins."""
    turns = np.outer(2 * np.pi * PHASES / 100, np.arange(1, harmonics + 1))
    waves = np.column_stack([np.ones(len(PHASES)), np.cos(turns), np.sin(turns)])
    return np.asarray(waves @ np.linalg.lstsq(waves, mean_deg)[0])


def gaussians(mean_deg: Array, terms: int) -> Array:
    """The sum of a exp(-((p - b) / c)²). Terms are added one by one, where most is unexplained."""

    def parts(values: Array) -> tuple[Array, Array, Array]:
        heights, centres, widths = values.reshape(-1, 3).T
        distances = (PHASES[:, None] - centres) / widths
        return heights, distances / widths, np.exp(-(distances**2))

    def errors(values: Array) -> Array:
        heights, _, bells = parts(values)
        return np.asarray(bells @ heights - mean_deg)

    def slopes(values: Array) -> Array:
        heights, falls, bells = parts(values)
        by_centre = 2 * heights * falls * bells
        by_width = by_centre * falls * values[2::3]
        return np.stack([bells, by_centre, by_width], axis=2).reshape(len(PHASES), -1)

    values = np.empty(0)
    for count in range(1, terms + 1):
        missing_deg = -errors(values)
        worst = np.abs(missing_deg).argmax()
        start = np.append(values, [missing_deg[worst], PHASES[worst], 10])
        lowest, highest = [-np.inf, -50, _WIDTHS_PERCENT[0]], [np.inf, 150, _WIDTHS_PERCENT[1]]
        bounds = np.tile(lowest, count), np.tile(highest, count)
        values = least_squares(errors, start, slopes, bounds, max_nfev=_GAUSSIAN_EVALUATIONS).x
    return errors(values) + mean_deg


def network(mean_deg: Array, validation_deg: Array, units: int, seed: int) -> Array:
    """One layer of tanh units, by Levenberg-Marquardt. The validation strides say when to stop.

    SciPy's own Levenberg-Marquardt cannot be stopped early.
    """
    level_deg, scale_deg = mean_deg.mean(), mean_deg.std() or 1.0
    wanted, check = (mean_deg - level_deg) / scale_deg, (validation_deg - level_deg) / scale_deg
    rng = np.random.default_rng(seed)
    # After Nguyen and Widrow: each unit begins with its own part of the cycle.
    gains = 0.7 * units * rng.choice([-1.0, 1.0], units)
    weights = np.r_[gains, -gains * np.linspace(-1, 1, units), rng.normal(0, 0.1, units + 1)]

    output, slopes = _network_output(weights)
    best, waited, damping = output, 0, _FIRST_DAMPING
    for _ in range(_NETWORK_STEPS):
        curvature = slopes.T @ slopes + damping * np.eye(len(weights))
        tried = weights + np.linalg.solve(curvature, slopes.T @ (wanted - output))
        tried_output, tried_slopes = _network_output(tried)
        if _squares(tried_output - wanted) < _squares(output - wanted):
            weights, output, slopes, damping = tried, tried_output, tried_slopes, damping / 10
            improved = _squares(output - check) < _squares(best - check)
            best, waited = (output, 0) if improved else (best, waited + 1)
        else:
            damping *= 10
        damping = max(damping, 1 / _MOST_DAMPING)
        if waited >= _PATIENCE or damping > _MOST_DAMPING:
            break
    return np.asarray(level_deg + scale_deg * best)


def _network_output(weights: Array) -> tuple[Array, Array]:
    """At each phase, and its slope against each weight."""
    inputs = (PHASES / 50 - 1)[:, None]
    gains, biases, outputs = weights[:-1].reshape(3, -1)
    hidden = np.tanh(inputs * gains + biases)
    by_bias = outputs * (1 - hidden**2)
    slopes = np.hstack([by_bias * inputs, by_bias, hidden, np.ones_like(inputs)])
    return hidden @ outputs + weights[-1], slopes


def _squares(errors: Array) -> float:
    return float(errors @ errors)
