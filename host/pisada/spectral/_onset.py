"""Finds where a spectrum's first dominant peak begins, as Pan and Tompkins find a QRS complex."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import correlate1d, maximum_filter1d, uniform_filter1d
from scipy.signal import find_peaks

_DERIVATIVE = np.array([-1, -2, 0, 2, 1]) / 8
_INTEGRATION_HZ = 0.2
# The signal's level starts at 0.13 of the band's share of the power, and the band is the whole.
_SIGNAL_LEVEL = 0.13


def onset_bin(spectrum: NDArray[np.float64], bin_hz: float) -> int:
    """The foot of the first peak that passes both thresholds, or 0. `spectrum` reaches 1."""
    width = max(1, round(_INTEGRATION_HZ / bin_hz))
    slope = correlate1d(spectrum, _DERIVATIVE, mode="nearest")
    integrated = uniform_filter1d(slope**2, width, mode="nearest")
    if integrated.max() <= 0:
        return 0
    reach = width // 2 + 2  # a peak's slopes, where `integrated` is highest, lie beside it
    levels = np.array([integrated / integrated.max(), maximum_filter1d(spectrum, 2 * reach + 1)])
    noise = np.zeros(2)
    for at in find_peaks(np.pad(levels[0], 1))[0] - 1:
        if (levels[:, at] > 0.25 * _SIGNAL_LEVEL + 0.75 * noise).all():
            first = max(0, at - reach)
            foot = first + int(spectrum[first : at + reach + 1].argmax())
            while foot and spectrum[foot - 1] < spectrum[foot]:
                foot -= 1
            return int(foot)
        noise += 0.125 * (levels[:, at] - noise)
    return 0
