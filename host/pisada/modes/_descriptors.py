"""A few numbers that describe a signal or a mode."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.special import entr

_Array = NDArray[np.float64]

_ENTROPY_BINS = 10
_BAND_SHARE = 0.2  # of the spectrum's peak


def describe(signals: _Array, rate_hz: float, smoothing: int) -> dict[str, _Array]:
    """One value for each row. A constant has no band, kurtosis or skewness: they are NaN."""
    varies = np.ptp(signals, axis=1) > 0
    centred = (signals - signals.mean(axis=1, keepdims=True)) * varies[:, None]
    variance = np.mean(centred**2, axis=1)
    standard = centred / np.sqrt(np.where(varies, variance, np.nan))[:, None]
    low_hz, high_hz = np.where(varies, _band_hz(signals, rate_hz, smoothing), np.nan)
    squares = standard**2
    return {
        "variance": variance,
        "entropy": _entropy(signals),
        "low_hz": low_hz,
        "high_hz": high_hz,
        "kurtosis": np.mean(squares**2, axis=1),
        "skewness": np.mean(squares * standard, axis=1),
    }


def _entropy(signals: _Array) -> _Array:
    """In nats, of a histogram over each signal's own range."""
    spans = np.ptp(signals, axis=1, keepdims=True)
    places = (signals - signals.min(axis=1, keepdims=True)) / np.where(spans > 0, spans, 1)
    bins = np.minimum(places * _ENTROPY_BINS, _ENTROPY_BINS - 1).astype(int)
    return np.asarray(sum(entr(np.mean(bins == k, axis=1)) for k in range(_ENTROPY_BINS)))


def _band_hz(signals: _Array, rate_hz: float, smoothing: int) -> _Array:
    """The lowest and the highest frequency at which the smoothed power is near its peak."""
    power = uniform_filter1d(np.abs(np.fft.rfft(signals)) ** 2, smoothing, mode="mirror")
    strong = power >= _BAND_SHARE * power.max(axis=1, keepdims=True)
    hz = np.fft.rfftfreq(signals.shape[1], 1 / rate_hz)
    return np.array([hz[strong.argmax(axis=1)], hz[::-1][strong[:, ::-1].argmax(axis=1)]])
