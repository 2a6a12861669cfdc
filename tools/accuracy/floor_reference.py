"""A footfall's features by their definitions, in floats, to hold the pipeline's against."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import signal, stats

from pisada.floor import FloorRecording, analyze_floor, filtered
from pisada_device.floor.codes import RATE_HZ

LONGEST_WINDOW = 120
RELATIVE = ("peak", "energy", "std", "rms", "kurtosis", "mean_deviation", "power")

_QUIET = 16


def features(window: NDArray[np.float64], end: int) -> dict[str, float]:
    """`window` runs from the impact to the next one, and the footfall to its sample `end`."""
    hz, spectrum = signal.periodogram(window, RATE_HZ, nfft=1024, detrend=False)
    return {
        "peak": abs(window[0]),
        "energy": np.sum(window[: end + 1] ** 2) / RATE_HZ,
        "std": np.std(window, ddof=1),
        "rms": np.sqrt(np.mean(window**2)),
        "kurtosis": stats.kurtosis(window, fisher=False),
        "skewness": stats.skew(window),
        "mean_deviation": np.mean(np.abs(window - window.mean())),
        "mean_frequency_hz": np.average(hz, weights=spectrum),
        "median_frequency_hz": np.interp(0.5, np.cumsum(spectrum) / spectrum.sum(), hz + hz[1] / 2),
        "power": np.mean(window**2),
    }


def end_of(window: NDArray[np.float64], noise: float) -> int:
    """The last sample above the limit, before the first lull."""
    loud = np.flatnonzero(np.abs(window) >= max(0.03 * abs(window[0]), 2 * noise))
    loud = np.union1d([0], loud)
    return int(loud[np.argmax(np.diff(loud, append=2 * LONGEST_WINDOW) > _QUIET)])


def errors(recording: FloorRecording) -> dict[str, NDArray[np.float64]]:
    """Of each footfall that has a next: as a share for those in `RELATIVE`, else a difference.

    The recording has no gaps.
    """
    footfalls = analyze_floor(recording).footfalls
    ((_, x),) = filtered(recording)
    found: dict[str, list[float]] = {}
    for footfall, following in pairwise(footfalls):
        if following.step_time_s is None:
            continue
        first, last = round(footfall.time_s * RATE_HZ), round(following.time_s * RATE_HZ)
        window = x[first : last + 1][:LONGEST_WINDOW]
        for name, true in features(window, round(footfall.duration_s * RATE_HZ)).items():
            error = getattr(footfall, name) - true
            found.setdefault(name, []).append(error / true if name in RELATIVE else error)
    return {name: np.array(values) for name, values in found.items()}
