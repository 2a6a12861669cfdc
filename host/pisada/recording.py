"""A recording in memory, and its way into the firmware's frame format."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pisada_device.frames import COUNTS_PER_DPS, COUNTS_PER_G

G_PER_UNIT = {"g": 1.0, "mg": 1e-3, "m/s2": 1 / 9.80665}

# Phones drop samples for a fifth of a second now and then, and no step hides in less than this.
_LONGEST_BRIDGED_S = 0.3
# Stamps this close to an even grid are only rounded, and the samples are taken as they are.
_ROUNDING_IN_PERIODS = 0.25
_LEAST_GRAVITY_G = 0.3
_ENOUGH_SAMPLES = 100_000

Channel = tuple[NDArray[np.float64], float] | None  # the samples and their counts per unit, if any


@dataclass(frozen=True)
class Run:
    """Evenly spaced frames with none missing, as a driver would deliver them."""

    start_s: float
    rate_hz: float
    frames: NDArray[np.int16]

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.frames) / self.rate_hz


@dataclass(frozen=True)
class Recording:
    """Samples in the sensor's own axes, one row each. `time_s` starts at zero and rises."""

    time_s: NDArray[np.float64]
    accel_g: NDArray[np.float64]
    gyro_dps: NDArray[np.float64] | None = None
    warnings: list[str] = field(default_factory=list)

    def lacks_gravity(self) -> bool:
        """Judged where the sensor is calmest, since walking alone can average a g."""
        rows = slice(None, None, len(self.time_s) // _ENOUGH_SAMPLES + 1)
        size_g = np.linalg.norm(self.accel_g[rows], axis=1)
        motion = size_g if self.gyro_dps is None else np.linalg.norm(self.gyro_dps[rows], axis=1)
        return bool(np.median(size_g[motion <= np.percentile(motion, 20)]) < _LEAST_GRAVITY_G)

    def runs(self) -> list[Run]:
        """The stretches between gaps."""
        return runs_of(self.time_s, self.channels())

    def channels(self) -> list[Channel]:
        """Those of a frame."""
        channels: list[Channel] = [(column, COUNTS_PER_G) for column in self.accel_g.T]
        if self.gyro_dps is None:
            return [*channels, None, None, None]
        return channels + [(column, COUNTS_PER_DPS) for column in self.gyro_dps.T]


def runs_of(time_s: NDArray[np.float64], channels: list[Channel]) -> list[Run]:
    return [_run(time_s, channels, rows) for rows in stretches(time_s, _LONGEST_BRIDGED_S)]


def _run(all_times_s: NDArray[np.float64], channels: list[Channel], rows: slice) -> Run:
    time_s = all_times_s[rows]
    grid_s = grid_for(time_s)
    frames = np.zeros((len(time_s), len(channels)), np.int16)
    for index, channel in enumerate(channels):
        if channel:
            column, scale = channel
            on_grid = column[rows] if grid_s is None else np.interp(grid_s, time_s, column[rows])
            frames[:, index] = np.clip(np.rint(on_grid * scale), -32768, 32767)
    period_s = (time_s[-1] - time_s[0]) / (len(time_s) - 1)
    return Run(float(time_s[0]), 1 / float(period_s), frames)


def stretches(time_s: NDArray[np.float64], longest_bridged_s: float) -> list[slice]:
    """The rows between gaps. A lone sample between two gaps is left out."""
    intervals_s = np.diff(time_s)
    if not len(intervals_s):
        return []
    limit_s = max(longest_bridged_s, 2.5 * float(np.median(intervals_s)))
    edges = [0, *(np.flatnonzero(intervals_s > limit_s) + 1), len(time_s)]
    return [slice(first, end) for first, end in pairwise(edges) if end - first > 1]


def grid_for(time_s: NDArray[np.float64]) -> NDArray[np.float64] | None:
    """As many evenly spaced times to interpolate at, or None if these are even enough."""
    grid_s, period_s = np.linspace(time_s[0], time_s[-1], len(time_s), retstep=True)
    return None if np.abs(time_s - grid_s).max() <= _ROUNDING_IN_PERIODS * period_s else grid_s
