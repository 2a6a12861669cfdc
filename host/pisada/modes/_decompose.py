"""Splits many signals into modes, on all cores."""

import functools
import math
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pisada.errors import PisadaError, require_known
from pisada.modes import _cache

METHODS = ("emd", "iceemdan")
REALISATIONS = 50
MOST_REALISATIONS = 10_000

_SIGNALS_PER_TASK = 16


@dataclass(frozen=True)
class Decomposition:
    """`modes` has an axis of modes, fastest first, before that of time.

    A signal has as many as `counts` says, and the others are zero. The modes and the `residue` add
    up to the signal.
    """

    modes: NDArray[np.float64]
    residue: NDArray[np.float64]
    counts: NDArray[np.int64]

    def rows(self) -> NDArray[np.float64]:
        """The modes, with the residue counted as the one after a signal's last."""
        rows = np.concatenate([self.modes, np.zeros_like(self.residue)[..., None, :]], axis=-2)
        np.put_along_axis(rows, self.counts[..., None, None], self.residue[..., None, :], axis=-2)
        return rows


class _Ensemble(NamedTuple):
    realisations: int
    noise: float
    seed: int


class _Recipe(NamedTuple):
    """All that the modes depend on, but the signals. Plain EMD has no `ensemble`."""

    most_modes: int
    most_siftings: int
    ensemble: _Ensemble | None


def decompose(
    signals: ArrayLike,
    method: str = "iceemdan",
    *,
    most_modes: int | None = None,
    most_siftings: int = 500,
    realisations: int = REALISATIONS,
    noise: float = 0.2,
    seed: int = 0,
    workers: int | None = None,
) -> Decomposition:
    """Decompose each signal along the last axis, by "emd" or "iceemdan".

    What is slower than `most_modes` modes stays in the residue; by default that is two more than
    the length has octaves. `realisations`, `noise` and `seed` are ICEEMDAN's. All signals of one
    length get the same noise, so a signal's modes depend neither on the other signals nor on the
    number of `workers`, which is by default that of the cores.
    """
    require_known("decomposition", method, METHODS)
    values = np.asarray(signals, np.float64)
    if not values.ndim or not values.shape[-1] or not np.isfinite(values).all():
        raise PisadaError("A signal is a row of finite numbers. Fill its gaps, or cut it there.")
    length = values.shape[-1]
    most_modes = length.bit_length() + 1 if most_modes is None else most_modes
    if min(most_modes, most_siftings, 1 if workers is None else workers) < 1:
        raise PisadaError("Ask for at least one mode, one sifting and one worker.")
    if not 1 <= realisations <= MOST_REALISATIONS:
        raise PisadaError(f"Give from 1 to {MOST_REALISATIONS} realisations of the noise.")
    if not 0 <= noise < math.inf or seed < 0:
        raise PisadaError("Give a noise level and a seed of zero or more.")
    ensemble = _Ensemble(realisations, noise, seed) if method == "iceemdan" else None
    recipe = _Recipe(most_modes, most_siftings, ensemble)

    flat = values.reshape(-1, length)
    scales = _deviations(flat)
    unit_signals = np.ascontiguousarray(flat / scales)
    unit_modes, counts = _cache.cached(
        unit_signals, recipe, lambda: _sift_all(unit_signals, recipe, workers or _cores())
    )
    modes = (unit_modes * scales[:, None]).reshape(*values.shape[:-1], most_modes, length)
    return Decomposition(modes, values - modes.sum(axis=-2), counts.reshape(values.shape[:-1]))


def _deviations(signals: NDArray[np.float64]) -> NDArray[np.float64]:
    """1 for a constant signal. The squares of very large or small values would not fit a float."""
    varies = np.ptp(signals, axis=1, keepdims=True) > 0
    peaks = np.where(varies, np.abs(signals).max(axis=1, keepdims=True), 1)
    return np.where(varies, peaks * (varies * signals / peaks).std(axis=1, keepdims=True), 1)


def _sift_all(signals: NDArray[np.float64], recipe: _Recipe, workers: int) -> _cache.Sifted:
    """Modes are rounded to single precision, as they are stored. The residue takes up the error."""
    from pisada.modes import _sifting  # with numba, which a cached result does not need

    count, length = signals.shape
    modes = np.zeros((count, recipe.most_modes, length), np.float32)
    counts = np.zeros(count, np.int64)
    noise = _noise_modes(length, recipe) if recipe.ensemble else None

    def sift(first: int) -> None:
        scratch, found = _sifting.new_scratch(length), np.empty(modes.shape[1:])
        for row in range(first, min(first + share, count)):
            if noise is None:
                n = _sifting.emd(signals[row], recipe.most_siftings, found, scratch)
            else:
                n = _sifting.iceemdan(signals[row], noise, recipe.most_siftings, found, scratch)
            modes[row, :n], counts[row] = found[:n], n

    share = min(_SIGNALS_PER_TASK, max(1, count // workers))
    with ThreadPoolExecutor(workers) as threads:
        list(threads.map(sift, range(0, count, share)))
    return modes, counts


@functools.lru_cache(maxsize=2)
def _noise_modes(length: int, recipe: _Recipe) -> NDArray[np.float64]:
    """By stage, realisation and time. Only the first stage's noise is normalised."""
    from pisada.modes import _sifting

    assert recipe.ensemble
    realisations, level, seed = recipe.ensemble
    scratch = _sifting.new_scratch(length)
    modes = np.zeros((realisations, recipe.most_modes, length))
    for white, own in zip(white_noise(realisations, length, seed), modes, strict=True):
        if _sifting.emd(white, recipe.most_siftings, own, scratch):
            own[0] /= own[0].std()
    return np.ascontiguousarray(level * modes.swapaxes(0, 1))


def white_noise(realisations: int, length: int, seed: int) -> NDArray[np.float64]:
    # A trained model depends on this very noise, and only RandomState's stream is fixed for good.
    return np.random.RandomState(np.random.MT19937(seed)).standard_normal((realisations, length))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
