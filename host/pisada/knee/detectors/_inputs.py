"""What a detector reads: the knee angle or the shank's IMU, at 25 Hz, in windows of 2 s."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import uniform_filter1d

from pisada.recording import Recording, stretches

Array = NDArray[np.float64]
Floats = NDArray[np.float32]

RATE_HZ = 25
WINDOW = 50
LOOK_AHEAD = 3  # samples between a heel strike and the output that tells of it

_LONGEST_BRIDGED_S = 0.3
_BRISK_DPS = 50
_TURNING_DPS = 20


class Kind(NamedTuple):
    """For each channel: its usual size, its sign on the other leg, and whether it is a rate.

    A window is still if `moving_channel` has a standard deviation below `least_sd`.
    """

    scales: tuple[float, ...]
    mirror: tuple[int, ...]
    is_rate: tuple[bool, ...]
    moving_channel: int
    least_sd: float


KINDS = {
    "angle": Kind((20,), (1,), (False,), 0, 3),
    # Acceleration and then rotation, each forward, up and to the right.
    "imu": Kind((0.5,) * 3 + (100,) * 3, (1, 1, -1, -1, -1, 1), (False,) * 3 + (True,) * 3, 5, 20),
}


class Signal(NamedTuple):
    """A column for each channel, at any rate and with any gaps."""

    time_s: Array
    values: Array

    def runs(self, rate_hz: float = RATE_HZ) -> list["Signal"]:
        """Between the gaps, evenly spaced. Each sample is the mean of its own period."""
        known = np.isfinite(self.values).all(axis=1)
        time_s, values = self.time_s[known], self.values[known]
        runs = []
        for rows in stretches(time_s, _LONGEST_BRIDGED_S):
            edges_s = np.arange(time_s[rows][0], time_s[rows][-1], 1 / rate_hz)
            areas = cumulative_trapezoid(values[rows], time_s[rows], axis=0, initial=0)
            at_edges = np.column_stack([np.interp(edges_s, time_s[rows], a) for a in areas.T])
            if len(edges_s) > 1:
                runs.append(
                    Signal(edges_s[1:] - 0.5 / rate_hz, np.diff(at_edges, axis=0) * rate_hz)
                )
        return runs


def upright(shank: Recording, knee: Signal) -> Signal:
    """The shank's six channels in the leg's axes, however the sensor was strapped on.

    The shank turns most about the knee's axis, and backwards as the knee bends. With no `knee`
    angle, backwards is the way that it turns for longer, which on stairs may not be so.
    """
    assert shank.gyro_dps is not None
    second = max(1, round(1 / float(np.median(np.diff(shank.time_s)))))
    brisk = uniform_filter1d(np.linalg.norm(shank.gyro_dps, axis=1), second) > _BRISK_DPS
    rows = brisk if brisk.any() else slice(None)
    gyro_dps = shank.gyro_dps[rows]
    right = np.linalg.eigh(gyro_dps.T @ gyro_dps).eigenvectors[:, -1]
    rates_dps = gyro_dps @ right
    if len(knee.time_s) > 1:
        bending = np.interp(shank.time_s[rows], knee.time_s, np.gradient(knee.values[:, 0]))
    else:
        bending = np.abs(rates_dps) > _TURNING_DPS
    right *= np.copysign(1, -np.sign(rates_dps) @ bending)
    forward = np.cross(shank.accel_g[rows].mean(axis=0), right)
    forward /= np.linalg.norm(forward) or 1
    axes = np.column_stack([forward, np.cross(right, forward), right])
    return Signal(shank.time_s, np.hstack([shank.accel_g @ axes, shank.gyro_dps @ axes]))


def padded(values: Array, extra: int = 0) -> Floats:
    """So that the window that begins at row n ends `LOOK_AHEAD` after sample n."""
    widths = (WINDOW - 1 - LOOK_AHEAD, LOOK_AHEAD + extra), (0, 0)
    return np.pad(values, widths, mode="edge").astype(np.float32)


def windows_at(rows: Floats, firsts: NDArray[np.intp], kind: Kind) -> Floats:
    """By window, time and channel. Without its mean, no zero or bias of a sensor matters."""
    windows = sliding_window_view(rows, WINDOW, axis=0)[firsts].swapaxes(1, 2)
    return np.asarray((windows - windows.mean(axis=1, keepdims=True)) / kind.scales, np.float32)


def moving(rows: Floats, kind: Kind) -> NDArray[np.bool_]:
    """For the window that begins at each row."""
    channel = rows[:, kind.moving_channel].astype(float)
    mean, square = (np.convolve(channel**n, np.ones(WINDOW) / WINDOW, "valid") for n in (1, 2))
    return np.asarray(square - mean**2 >= kind.least_sd**2)
