"""Times sifting against the EMD-signal package, in CPU time. Each uses one thread.

    python -m tools.sifting

Both sides sift the same signals the same number of times, with cubic splines and two extrema of
each kind mirrored. The exit status is 1 if Pisada is less than 50 times as fast on the windows
that it works on.
"""

import sys
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from PyEMD import EMD

from pisada.modes import _sifting

_TARGET = 50
_SIFTINGS = 10
_WINDOW = 128
_SIGNALS_BY_LENGTH = {_WINDOW: 200, 1024: 40, 8192: 10}
_LEAST_S = 0.5

_Signal = NDArray[np.float64]


def _signals(count: int, length: int) -> _Signal:
    """A step rate and its third harmonic at 50 Hz, in noise."""
    rng = np.random.default_rng(0)
    angles = 2 * np.pi * rng.uniform(1.5, 2.2, (count, 1)) * np.arange(length) / 50
    return np.asarray(np.sin(angles) + np.sin(3 * angles) / 2 + rng.normal(0, 0.2, angles.shape))


def _seconds_each(work: Callable[[_Signal], object], signals: _Signal) -> float:
    work(signals[0])  # compiles, or loads the compiled code
    start_s, done = time.process_time(), 0
    while (spent_s := time.process_time() - start_s) < _LEAST_S:
        for signal in signals:
            work(signal)
        done += len(signals)
    return spent_s / done


def _compare(count: int, length: int) -> float:
    signals, scratch = _signals(count, length), _sifting.new_scratch(length)
    package = EMD(FIXE=_SIFTINGS)

    def theirs(signal: _Signal) -> _Signal:
        return np.asarray(package.emd(signal, max_imf=1)[0])

    def ours(signal: _Signal) -> _Signal:
        mode = signal.copy()
        _sifting.sift(mode, _SIFTINGS, 0.0, scratch)  # no tolerance, so it never stops early
        return mode

    their_us, our_us = (1e6 * _seconds_each(work, signals) / _SIFTINGS for work in (theirs, ours))
    apart = np.median([np.abs(ours(signal) - theirs(signal)).max() for signal in signals[:10]])
    print(f"{length:8}{their_us:14.1f}{our_us:11.2f}{their_us / our_us:8.0f}{apart:20.1e}")
    return their_us / our_us


if __name__ == "__main__":
    print("Microseconds of CPU time for one sifting")
    print(f"{'Samples':>8}{'EMD-signal':>14}{'Pisada':>11}{'Ratio':>8}{'Modes differ by':>20}")
    ratios = {length: _compare(count, length) for length, count in _SIGNALS_BY_LENGTH.items()}
    sys.exit(ratios[_WINDOW] < _TARGET)
