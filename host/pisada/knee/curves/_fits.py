"""Fits a curve to strides by any method, and scores the methods on held-out strides."""

import pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pisada.errors import PisadaError
from pisada.knee.curves import _shapes
from pisada.knee.curves._curve import Curve
from pisada.knee.curves._cycles import PHASES, Array, Cycles

DEEP_FITS = ("dense", "rnn", "lstm")
FITS = ("mean", "polynomial", "gaussian", "fourier", "network", *DEEP_FITS)
PUBLISHED_FITS = (
    "mean",
    *(f"polynomial-{degree}" for degree in range(4, 9)),
    *("gaussian-4", "gaussian-5", "fourier-3", "fourier-4", "network-10"),
)
FEWEST_STRIDES = 3

_HELD_OUT_SHARE = 0.15
_DEEP_UPDATES = 2000


class _Size(NamedTuple):
    usual: int
    largest: int


_SIZES = {
    "polynomial": _Size(5, 20),
    "gaussian": _Size(5, 8),
    "fourier": _Size(4, 20),
    "network": _Size(10, 30),
}


class _Fitted(NamedTuple):
    name: str
    angle_deg: Array
    parameters: int


@dataclass(frozen=True)
class FitScore:
    """All but `training_rmse_deg` are of the test strides. `in_band` is a share of their points."""

    fit: str
    parameters: int
    training_rmse_deg: float
    rmse_deg: float
    r_squared: float
    in_band: float


@dataclass(frozen=True)
class DeepLesson:
    """For a TensorFlow worker, which answers with the curve and the number of weights."""

    fit_name: str
    mean_deg: Array
    updates: int
    seed: int

    def fit(self, on_pass: Callable[[int], None]) -> bytes:
        from pisada.knee.curves._keras import fit

        return pickle.dumps(fit(self))


def fit_curve(cycles: Cycles, fit: str = "mean", *, seed: int = 0) -> Curve:
    """`fit` is one of `FITS`. Its degree, terms, harmonics or units may follow: "fourier-6".

    The small network learns from 70 % of the strides and stops by another 15 %; every other fit
    uses them all. The band is always of them all. `DEEP_FITS` need the `train` extra.
    """
    training = validation = _enough(cycles)
    if parse_fit(fit)[0] == "network":
        training, validation, _ = split_strides(cycles, seed)
    (fitted,) = _fit_all([fit], training, validation, seed)
    return _with_band(fitted, cycles)


def score_fits(
    cycles: Cycles, fits: Sequence[str] = PUBLISHED_FITS, *, seed: int = 0
) -> list[FitScore]:
    """Each fit learns from the same 70 % of the strides, and is scored on the same 15 %."""
    training, validation, test = split_strides(_enough(cycles), seed)
    scores = []
    for fitted in _fit_all(fits, training, validation, seed):
        curve = _with_band(fitted, training)
        error_deg = _rms(test.angle_deg - curve.angle_deg)
        inside = (curve.lower_deg <= test.angle_deg) & (test.angle_deg <= curve.upper_deg)
        scores.append(
            FitScore(
                fit=fitted.name,
                parameters=fitted.parameters,
                training_rmse_deg=_rms(training.angle_deg - curve.angle_deg),
                rmse_deg=error_deg,
                r_squared=1 - error_deg**2 / (float(test.angle_deg.var()) or 1.0),
                in_band=float(inside.mean()),
            )
        )
    return scores


def split_strides(cycles: Cycles, seed: int) -> tuple[Cycles, Cycles, Cycles]:
    """Training, validation and test. By stride, since a stride's points tell of each other."""
    order = np.random.default_rng(seed).permutation(len(cycles))
    held = max(1, round(_HELD_OUT_SHARE * len(cycles)))
    test, validation, training = map(cycles.where, np.split(order, [held, 2 * held]))
    return training, validation, test


def parse_fit(fit: str) -> tuple[str, int]:
    """The kind and its size, which is 0 for a kind that has none."""
    kind, dash, size = fit.partition("-")
    if kind not in FITS or (dash and kind not in _SIZES):
        raise PisadaError(f"Unknown fit {fit!r}. Choose one of {', '.join(FITS)}.")
    usual, largest = _SIZES.get(kind, (0, 0))
    if dash and size not in map(str, range(1, largest + 1)):
        raise PisadaError(f"Unknown fit {fit!r}. Give a size from {kind}-1 to {kind}-{largest}.")
    return kind, int(size) if dash else usual


def _enough(cycles: Cycles) -> Cycles:
    if len(cycles) < FEWEST_STRIDES:
        raise PisadaError(
            f"A knee curve needs {FEWEST_STRIDES} steady strides, and there are {len(cycles)}: "
            "the first two and the last of a walk do not count. Record a walk of 20 m or more."
        )
    return cycles


def _fit_all(fits: Sequence[str], training: Cycles, validation: Cycles, seed: int) -> list[_Fitted]:
    parsed = [parse_fit(fit) for fit in fits]
    mean_deg, check_deg = training.angle_deg.mean(axis=0), validation.angle_deg.mean(axis=0)
    deep = _fit_deep([kind for kind, _ in parsed if kind in DEEP_FITS], mean_deg, seed)
    return [deep.get(kind) or _fit(kind, size, mean_deg, check_deg, seed) for kind, size in parsed]


def _fit(kind: str, size: int, mean_deg: Array, check_deg: Array, seed: int) -> _Fitted:
    name = f"{kind}-{size}"
    match kind:
        case "polynomial":
            return _Fitted(name, _shapes.polynomial(mean_deg, size), size + 1)
        case "gaussian":
            return _Fitted(name, _shapes.gaussians(mean_deg, size), 3 * size)
        case "fourier":
            return _Fitted(name, _shapes.fourier(mean_deg, size), 2 * size + 1)
        case "network":
            return _Fitted(name, _shapes.network(mean_deg, check_deg, size, seed), 3 * size + 1)
    return _Fitted(kind, mean_deg, len(PHASES))


def _fit_deep(kinds: list[str], mean_deg: Array, seed: int) -> dict[str, _Fitted]:
    if not kinds:
        return {}
    from pisada.training import _workers

    _workers.require_extra("mlp")
    with _workers.started() as worker:
        lessons = {kind: DeepLesson(kind, mean_deg, _DEEP_UPDATES, seed) for kind in kinds}
        return {
            kind: _Fitted(kind, *pickle.loads(worker.fit(lesson, lambda _: None)))
            for kind, lesson in lessons.items()
        }


def _with_band(fitted: _Fitted, cycles: Cycles) -> Curve:
    squares = np.sum((cycles.angle_deg - fitted.angle_deg) ** 2, axis=0)
    sd_deg = np.sqrt(squares / max(1, len(cycles) - 1))
    return Curve(fitted.angle_deg, sd_deg, len(cycles), fitted.name)


def _rms(errors: Array) -> float:
    return float(np.sqrt(np.mean(errors**2)))
