"""Turns signals with known heel strikes into batches for a network."""

import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisada.errors import PisadaError
from pisada.knee.detectors import _inputs
from pisada.knee.detectors._inputs import KINDS, RATE_HZ, WINDOW, Array, Floats, Signal
from pisada.knee.detectors._scores import within
from pisada.timeline import Span

UNITS = {"lstm": (32,), "dense": (64, 32)}

_FEWEST_HEEL_STRIKES = 10
_BATCH = 128
_SLOWDOWNS = (0.8, 1.0, 1.25, 1.55)
_GAINS = (0.6, 1.25)
_TARGET_REACH = 1.5  # samples: the nearest one, and one on each side
_HEEL_STRIKE_WEIGHT = 2


class Example(NamedTuple):
    """In `spans`, every heel strike is known."""

    signal: Signal
    heel_strikes_s: Array
    spans: list[Span]


@dataclass(frozen=True)
class Lesson:
    """For a TensorFlow worker. A row's target and weight are for the output at that row."""

    method: str
    input: str
    units: tuple[int, ...]
    updates: int
    seed: int
    rows: Floats
    targets: Floats
    weights: Floats
    firsts: NDArray[np.intp]

    def batch(self, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
        """Half of the windows are mirrored, so that one detector serves both legs."""
        kind = KINDS[self.input]
        firsts = rng.choice(self.firsts, _BATCH)
        windows = _inputs.windows_at(self.rows, firsts, kind)
        windows[::2] *= np.array(kind.mirror, np.float32)
        windows *= rng.uniform(*_GAINS, (_BATCH, 1, 1)).astype(np.float32)
        told = firsts[:, None] + np.arange(0 if self.method == "lstm" else WINDOW - 1, WINDOW)
        return windows, self.targets[told], self.weights[told]

    def fit(self, on_pass: Callable[[int], None]) -> bytes:
        from pisada.knee.detectors._keras import fit

        return pickle.dumps(fit(self, on_pass))


def make_lesson(
    examples: Sequence[Example], method: str, input: str, updates: int, seed: int
) -> Lesson:
    """Each example is also taught faster and slower than it was walked."""
    kind = KINDS[input]
    count = sum(within(example.heel_strikes_s, example.spans).sum() for example in examples)
    if count < _FEWEST_HEEL_STRIKES:
        raise PisadaError(
            f"There are {count} heel strikes to learn from, and a detector needs at least "
            f"{_FEWEST_HEEL_STRIKES}. Record a few minutes of walking."
        )
    parts = []
    for example in examples:
        for slowdown in _SLOWDOWNS:
            for run in example.signal.runs(RATE_HZ * slowdown):
                rows = _inputs.padded(run.values / np.where(kind.is_rate, slowdown, 1))
                reach_s = _TARGET_REACH / (RATE_HZ * slowdown)
                near = _near(run.time_s, example.heel_strikes_s, reach_s)
                worth = within(run.time_s, example.spans) * np.where(near, _HEEL_STRIKE_WEIGHT, 1)
                taught = _inputs.moving(rows, kind) & (worth > 0)
                before, after = (WINDOW - 1, 0), (0, WINDOW - 1)
                parts.append(
                    (rows, np.pad(near, before), np.pad(worth, before), np.pad(taught, after))
                )
    if not any(part[-1].any() for part in parts):
        raise PisadaError(
            "The leg is still wherever the heel strikes are. Check that their times are in "
            "seconds from each recording's first sample."
        )
    rows, targets, weights, usable = (
        np.concatenate(column).astype(np.float32) for column in zip(*parts, strict=True)
    )
    firsts = np.flatnonzero(usable)
    return Lesson(method, input, UNITS[method], updates, seed, rows, targets, weights, firsts)


def _near(time_s: Array, events_s: Array, reach_s: float) -> NDArray[np.bool_]:
    first, end = np.searchsorted(np.sort(events_s), [time_s - reach_s, time_s + reach_s])
    return np.asarray(end > first)
