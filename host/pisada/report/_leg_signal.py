"""Packs pitch small enough that a whole day of it goes into the page. leg.js unpacks it."""

import base64
import math
import zlib

import numpy as np
from numpy.typing import NDArray

from pisada_device.leg.swings import SwingSteps

RATE_HZ = 50
COUNTS_PER_DEG = 10
_NO_SAMPLE = -32768

Pitch = list[tuple[float, NDArray[np.float32]]]
"""For each run, its start in seconds and its samples."""


def packed(pitch: Pitch, start_s: float, end_s: float) -> str | None:
    """Samples from `start_s` on, as deflated 16-bit differences in base 64."""
    time_s = start_s + np.arange(math.ceil((end_s - start_s) * RATE_HZ)) / RATE_HZ
    counts = np.full(len(time_s), _NO_SAMPLE, "<i2")
    for run_start_s, degrees in pitch:
        run_end_s = run_start_s + (len(degrees) - 0.5) / SwingSteps.rate_hz
        rows = slice(*np.searchsorted(time_s, [run_start_s, run_end_s]))
        nearest = np.rint((time_s[rows] - run_start_s) * SwingSteps.rate_hz).astype(int)
        counts[rows] = np.rint(COUNTS_PER_DEG * degrees.take(nearest, mode="clip"))
    if (counts == _NO_SAMPLE).all():
        return None
    differences = np.diff(counts, prepend=np.int16(0)).astype("<i2")
    return base64.b64encode(zlib.compress(differences.tobytes())).decode()
