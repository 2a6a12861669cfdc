"""A floor recording in memory, and its way into the firmware's fine frames."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pisada.recording import Run, grid_for, stretches
from pisada_device.floor.codes import RATE_HZ
from pisada_device.frames import CHANNELS, FINE_COUNTS_PER_G

_LONGEST_BRIDGED_S = 0.1  # a footfall could hide in more
_ROUNDING_IN_PERIODS = 0.25
_FULL_SCALE = (1 << 19) - 1

# Without a unit, a sample is taken for a step of a 10- or 12-bit converter, and made this many
# counts, unless the recording's highest swing would then leave the range that the pipeline likes.
_USUAL_COUNTS = 8
_GOOD_SWING = (1 << 9, 1 << 15)
_RESCALED_SWING = 1 << 14

_PASS_HZ, _STOP_HZ, _STOP_DB = 100, 150, 70  # what folds back stays above the last band


@dataclass(frozen=True)
class FloorRecording:
    """The floor's vertical motion. `time_s` starts at zero and rises, at any rate.

    `unit` is "g", with or without gravity, or None for an uncalibrated sensor such as a geophone.
    `xy` holds the other two axes, one row a sample; they are only for plots.
    """

    time_s: NDArray[np.float64]
    z: NDArray[np.float64]
    unit: str | None = "g"
    warnings: list[str] = field(default_factory=list)
    xy: NDArray[np.float64] | None = None

    def __post_init__(self) -> None:
        if self.unit not in ("g", None):
            raise ValueError(f'the unit must be "g" or None, not {self.unit!r}')

    @cached_property
    def stretches(self) -> list[slice]:
        """The rows between gaps."""
        return stretches(self.time_s, _LONGEST_BRIDGED_S)

    @cached_property
    def rate_hz(self) -> float:
        """Of the samples as they are, gaps apart."""
        intervals = sum(rows.stop - rows.start - 1 for rows in self.stretches)
        duration_s = sum(np.ptp(self.time_s[rows]) for rows in self.stretches)
        return float(intervals / duration_s) if intervals else 0.0

    @property
    def counts_per_unit(self) -> float:
        """The scale of the frames."""
        return FINE_COUNTS_PER_G if self.unit else _USUAL_COUNTS * 2.0**self.octaves

    def settings(self) -> dict[str, object]:
        """What the pipeline must know of these frames, to give amplitudes in the file's unit."""
        if self.unit:
            return {}
        return {"unit": None, "counts_per_unit": self.counts_per_unit, "octaves": self.octaves}

    def runs(self) -> list[Run]:
        """The stretches between gaps, at the pipeline's rate."""
        return list(self._runs)

    @cached_property
    def _runs(self) -> list[Run]:
        return [self._run(rows) for rows in self.stretches]

    @cached_property
    def _rest(self) -> float:
        return float(np.median(self.z))

    @cached_property
    def octaves(self) -> int:
        """The gain beyond the usual. The pipeline takes it off every level again, exactly."""
        if self.unit:
            return 0
        swing = _USUAL_COUNTS * float(np.abs(self.z - self._rest).max())
        if swing == 0 or _GOOD_SWING[0] <= swing < _GOOD_SWING[1]:
            return 0
        return math.floor(math.log2(_RESCALED_SWING) - math.log2(swing))

    def _run(self, rows: slice) -> Run:
        time_s = self.time_s[rows]
        counts = _resampled(time_s, self.z[rows] - self._rest) * self.counts_per_unit
        counts += FINE_COUNTS_PER_G * (self._rest if self.unit else 1)
        words = np.zeros((len(counts), CHANNELS // 2), np.int32)
        words[:, 0] = np.clip(np.rint(counts), -_FULL_SCALE - 1, _FULL_SCALE)
        return Run(float(time_s[0]), RATE_HZ, words.view(np.int16))


def _resampled(time_s: NDArray[np.float64], z: NDArray[np.float64]) -> NDArray[np.float64]:
    """At `RATE_HZ` from the first sample on, with no delay."""
    if (grid_s := grid_for(time_s)) is not None:
        z = np.interp(grid_s, time_s, z)
    last = float(time_s[-1] - time_s[0]) * RATE_HZ
    if abs(last - (len(z) - 1)) <= _ROUNDING_IN_PERIODS:
        return z

    from scipy import ndimage, signal

    rate_hz = RATE_HZ * (len(z) - 1) / last
    if rate_hz > _PASS_HZ + _STOP_HZ:
        length, beta = signal.kaiserord(_STOP_DB, 2 * (_STOP_HZ - _PASS_HZ) / rate_hz)
        taps = signal.firwin(length | 1, RATE_HZ / 2, window=("kaiser", beta), fs=rate_hz)
        z = signal.oaconvolve(np.pad(z, length // 2, mode="reflect"), taps, mode="valid")
    places = np.arange(math.floor(last + 1e-6) + 1) * rate_hz / RATE_HZ
    return np.asarray(ndimage.map_coordinates(z, [places], order=5, mode="mirror"))
