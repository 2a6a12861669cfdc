"""A floor recording as evenly spaced stretches at its own rate, for filters and spectra."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pisada.floor._recording import FloorRecording
from pisada.recording import grid_for


@dataclass(frozen=True)
class Stretch:
    start_s: float
    rate_hz: float
    values: NDArray[np.float64]

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.values) / self.rate_hz

    @property
    def time_s(self) -> NDArray[np.float64]:
        return self.start_s + np.arange(len(self.values), dtype=np.float64) / self.rate_hz


def even_stretches(recording: FloorRecording) -> list[Stretch]:
    """Z between the gaps. Samples whose stamps are only rounded are taken as they are."""
    stretches = []
    for rows in recording.stretches:
        time_s, z = recording.time_s[rows], recording.z[rows]
        if (grid_s := grid_for(time_s)) is not None:
            z = np.interp(grid_s, time_s, z)
        stretches.append(Stretch(float(time_s[0]), (len(z) - 1) / float(np.ptp(time_s)), z))
    return stretches
