"""Fits the freezing detector and rewrites its weights: `python -m tools.accuracy.freezing_fit`.

The features come from the firmware's own kernels.
"""

from array import array
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression

from pisada.engines import feed_run
from pisada_device.leg.freezing import _weights
from pisada_device.leg.freezing._bands import HOP_FRAMES, Bands
from pisada_device.leg.freezing._evidence import AHEAD, FEATURES, RULED_OUT, Evidence
from pisada_device.pipeline import Pipeline
from tools.accuracy.freezing_sets import FROZEN, NOT_FROZEN, UNSCORED, Trial, patients

# Of the log's model and the cue's, by the hop, on the patients of the fit; each set counts alike.
_SPECIFICITIES = (0.89, 0.92)
_INVERSE_PENALTY = 0.1
_FROZEN_WEIGHT = 4
_SET_WEIGHTS = {"fog-daphnet": 1, "fog-stanford": 3}  # for about as many seconds of each
_PER_OCTAVE = 16
_PER_LOG_ODDS = 4096
_CONSTANT = 64  # the last feature

_FILE = '''"""Written by `python -m tools.accuracy.freezing_fit`.

Fitted to the Daphnet and Stanford recordings, whose credit and terms are in docs/freezing.md.
"""

from array import array

# fmt: off
WEIGHTS = array("h", (
    {},  # the log's
    {},  # the cue's
))
# fmt: on
'''


class _Features(Pipeline):
    """Keeps each hop's features as the two models see them: all zero where it is ruled out."""

    rate_hz = 100

    def __init__(self) -> None:
        self._bands = Bands()
        self._evidence = Evidence(self._bands.hops, array("h", [0] * 2 * FEATURES))
        self.of_log: list[Sequence[int]] = []
        self.of_cue: list[Sequence[int]] = []

    def feed(self, frames: "array[int]", count: int) -> None:
        while self._bands.measure(frames, count, 1):
            self._evidence.weigh(1)
            self.of_log.append(self._at(AHEAD))
            self.of_cue.append(self._at(0))

    def finish(self) -> None:
        self.of_log += [self._at(age) for age in reversed(range(AHEAD))]
        del self.of_log[:AHEAD]

    def _at(self, age: int) -> Sequence[int]:
        ruled_out = self._evidence.at(age) == RULED_OUT
        return [0] * FEATURES if ruled_out else self._evidence.state[:FEATURES]


@cache
def _examples(trial: Trial) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The features by model, hop and feature; and the label of each hop."""
    features = _Features()
    (run,) = trial.recording.runs()
    feed_run(features, run)
    middles_s = (np.arange(len(features.of_log)) + 0.5) * HOP_FRAMES / features.rate_hz
    labels = trial.labels[np.searchsorted(trial.recording.time_s, middles_s)]
    scored = labels != UNSCORED
    return np.array([features.of_log, features.of_cue])[:, scored], labels[scored]


def fit(trials: Sequence[Trial]) -> "array[int]":
    """The weights of both models, their thresholds included, from these trials alone."""
    features, labels = zip(*map(_examples, trials), strict=True)
    sets = np.repeat([trial.data_set for trial in trials], [len(part) for part in labels])
    models = [
        _fit_one(part, np.concatenate(labels), sets, specificity)
        for part, specificity in zip(np.hstack(features), _SPECIFICITIES, strict=True)
    ]
    return array("h", np.concatenate(models).tolist())


def _fit_one(
    features: NDArray[np.int64],
    labels: NDArray[np.int64],
    sets: NDArray[np.str_],
    specificity: float,
) -> NDArray[np.int64]:
    judged = features.any(axis=1)
    importance = np.where(labels == FROZEN, _FROZEN_WEIGHT, 1) * [_SET_WEIGHTS[s] for s in sets]
    model = LogisticRegression(C=_INVERSE_PENALTY, solver="newton-cholesky", tol=1e-8)
    model.fit(features[judged, :-1] / _PER_OCTAVE, labels[judged], importance[judged])
    weights = np.rint(model.coef_[0] * _PER_LOG_ODDS / _PER_OCTAVE)

    walking = labels == NOT_FROZEN
    evidence = np.where(judged, features[:, :-1] @ weights, -np.inf)[walking]
    _, of_set, sizes = np.unique(sets[walking], return_inverse=True, return_counts=True)
    threshold = np.quantile(evidence, specificity, weights=1 / sizes[of_set], method="inverted_cdf")
    return np.append(weights, np.rint(-threshold / _CONSTANT)).astype(np.int64)


def main() -> None:
    weights = fit(patients())
    rows = (", ".join(map(str, row)) for row in (weights[:FEATURES], weights[FEATURES:]))
    Path(_weights.__file__).write_text(_FILE.format(*rows))


if __name__ == "__main__":
    main()
