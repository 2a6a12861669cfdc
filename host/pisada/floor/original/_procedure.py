"""The published way from a trial's signal to its footfalls, with its fixed thresholds.

It runs in floats at the recording's own rate, so its counts of samples are given here as times.
It departs from the thesis in two places: a footfall with fewer than eight peaks ends at its last
and is flagged, where the listing fails; and an uneven interval begins a new sequence of feet.
"""

import math
from dataclasses import replace

import numpy as np
import scipy
from numpy.typing import NDArray

from pisada.floor._even import Stretch
from pisada.timeline.floor import Footfall

_Array = NDArray[np.float64]

THRESHOLD_G = 0.00035
SPACING_S = 0.408

_PASS_HZ, _STOP_HZ, _STOP_DB = 10, 73, 60
_END_PEAK = 8
_END_SHARE = 0.03
_END_SPACING_S = 0.0175
# Of the usual interval. A missed footfall gives 2, a false one 0.5, a bad limp 0.8 and 1.2.
_EVEN = (0.7, 1.5)


def filtered(stretch: Stretch) -> Stretch:
    """Less its quadratic trend, and low-passed once, without delay."""
    z, rate_hz = stretch.values, stretch.rate_hz
    places = np.linspace(-1, 1, len(z))
    x = z - np.polyval(np.polyfit(places, z, min(2, len(z) - 1)), places)
    cutoff_hz = (_PASS_HZ + _STOP_HZ) / 2
    if cutoff_hz < rate_hz / 2:
        length, beta = scipy.signal.kaiserord(_STOP_DB, 2 * (_STOP_HZ - _PASS_HZ) / rate_hz)
        taps = scipy.signal.firwin(length | 1, cutoff_hz, window=("kaiser", beta), fs=rate_hz)
        x = scipy.signal.oaconvolve(x, taps, mode="same")
    return replace(stretch, values=x)


def find_footfalls(x: Stretch, threshold: float, spacing_s: float) -> list[Footfall]:
    """`x` is filtered. The footfalls have their features and sequences, but no feet yet."""
    impacts = _peaks(x.values, threshold, spacing_s * x.rate_hz)
    nexts = [*impacts[1:], len(x.values) - 1]
    return [
        _footfall(x, impact, last, sequence)
        for impact, last, sequence in zip(impacts, nexts, _sequences(impacts), strict=False)
    ]


def _peaks(values: _Array, height: float, spacing_samples: float) -> list[int]:
    """Local maxima more than the spacing apart, of which the tallest are kept first."""
    distance = math.floor(spacing_samples + 0.1) + 1  # 408 ms stand for 350 samples, not 349.9
    return list(scipy.signal.find_peaks(values, height=height, distance=distance)[0].tolist())


def _sequences(impacts: list[int]) -> list[int]:
    intervals = np.diff(impacts)
    # Half a stride, which a limp does not change.
    usual = np.median(intervals[1:] + intervals[:-1]) / 2 if len(intervals) > 1 else intervals
    uneven = (intervals < _EVEN[0] * usual) | (intervals > _EVEN[1] * usual)
    return [0, *np.cumsum(uneven).tolist()]


def _footfall(x: Stretch, impact: int, last: int, sequence: int) -> Footfall:
    """`last` is the next impact, or the trial's last sample."""
    step = x.values[impact : last + 1]
    # From the sample before, so that the impact is a peak too and keeps others at their distance.
    found = _peaks(
        x.values[impact - 1 : last + 1], _END_SHARE * step[0], _END_SPACING_S * x.rate_hz
    )
    peaks = [0, *(peak - 1 for peak in found if peak > 1)]
    end = peaks[:_END_PEAK][-1]
    deviations = step - step.mean()
    variance = float(np.mean(deviations**2))
    hz, power = scipy.signal.periodogram(step, x.rate_hz, window="boxcar", detrend=False)
    edges_hz = np.concatenate([hz[:1], (hz[1:] + hz[:-1]) / 2, hz[-1:]])
    return Footfall(
        time_s=round(x.start_s + impact / x.rate_hz, 6),
        duration_s=round(end / x.rate_hz, 6),
        cut_short=len(peaks) < _END_PEAK,
        peak=float(step[0]),
        energy=float(np.sum(step[: end + 1] ** 2) / x.rate_hz),
        std=float(step.std(ddof=1)),
        rms=float(np.sqrt(np.mean(step**2))),
        kurtosis=float(np.mean(deviations**4) / variance**2),
        skewness=float(np.mean(deviations**3) / variance**1.5),
        mean_deviation=float(np.abs(deviations).mean()),
        mean_frequency_hz=float(np.average(hz, weights=power)),
        median_frequency_hz=float(np.interp(power.sum() / 2, [0, *power.cumsum()], edges_hz)),
        sequence=sequence,
    )
