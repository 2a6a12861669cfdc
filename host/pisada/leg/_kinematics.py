"""How a simulated shank or foot moves, and what an IMU on it reads.

The segment's axes are x forward, y to the left and z up, in standing. Pitch is positive with the
foot ahead or the toes up. The curves are drawn by hand, for a right leg.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import PchipInterpolator

Array = NDArray[np.float64]
_Keys = tuple[tuple[float, float], ...]

# A stride runs from mid-stance to mid-stance. These are fractions of it.
OTHER_STRIKE, TOE_OFF, HEEL_STRIKE = 0.25, 0.37, 0.75

_USUAL_STRIDE_M = 1.35
_GRAVITY_MPS2 = 9.80665
_PHASES = np.linspace(0, 1, 8001)


@dataclass(frozen=True)
class _Site:
    """Each curve is a rate, as (fraction of the stride, value), in a stride of a second."""

    pitch_dps: _Keys
    roll_dps: _Keys
    yaw_dps: _Keys
    forward: _Keys  # scaled to cover the stride's length
    upward_mps: _Keys
    exponent: float  # of the swing against the stride's length
    impact_g: float


# fmt: off
_SITES = {
    "ankle": _Site(
        pitch_dps=((0, -45), (0.12, -60), (0.25, -135), (0.36, -215), (0.42, 0), (0.5, 270),
                   (0.6, 370), (0.68, 230), (0.73, 0), (0.76, -140), (0.78, -120), (0.81, -165),
                   (0.9, -65), (1, -45)),
        roll_dps=((0, 0), (0.25, 0), (0.42, 20), (0.6, -30), (0.8, 35), (0.92, 0), (1, 0)),
        yaw_dps=((0, 0), (0.22, -10), (0.36, -80), (0.46, 20), (0.6, -30), (0.72, -10), (0.8, 150),
                 (0.88, 0), (1, 0)),
        forward=((0, 0.07), (0.15, 0.12), (0.28, 0.6), (0.4, 2.2), (0.56, 3.5), (0.68, 2.3),
                 (0.76, 0.7), (0.86, 0.15), (1, 0.07)),
        upward_mps=((0, 0), (0.12, 0.03), (0.26, 0.3), (0.37, 0.75), (0.45, 0), (0.54, -0.7),
                    (0.66, 0), (0.75, -0.3), (0.83, 0), (1, 0)),
        exponent=0.8,
        impact_g=1.0,
    ),
    "foot": _Site(
        pitch_dps=((0, 0), (0.1, 0), (0.22, -70), (0.3, -260), (0.365, -480), (0.415, 0),
                   (0.47, 270), (0.6, 360), (0.69, 270), (0.745, 0), (0.79, -330), (0.85, -40),
                   (0.9, 0), (1, 0)),
        roll_dps=((0, 0), (0.2, 0), (0.36, 60), (0.46, -10), (0.68, 40), (0.8, -90), (0.9, 0),
                  (1, 0)),
        yaw_dps=((0, 0), (0.2, 0), (0.42, -50), (0.56, -10), (0.68, 50), (0.8, 30), (0.9, 0),
                 (1, 0)),
        forward=((0, 0), (0.14, 0), (0.3, 0.4), (0.4, 2.2), (0.57, 3.8), (0.68, 2.6), (0.76, 0.5),
                 (0.86, 0), (1, 0)),
        upward_mps=((0, 0), (0.12, 0), (0.27, 0.2), (0.37, 0.55), (0.44, 0), (0.51, -0.5),
                    (0.66, 0.35), (0.77, -0.55), (0.86, 0), (1, 0)),
        exponent=1.0,
        impact_g=1.8,
    ),
}
# fmt: on
PLACEMENTS = tuple(_SITES)


@dataclass
class Motion:
    """Rows of `angles_deg`: roll, pitch and yaw. `place_m` is in the room's axes."""

    angles_deg: Array
    place_m: Array
    jolts_g: Array

    @classmethod
    def still(cls, sample_count: int) -> "Motion":
        return cls(*np.zeros((3, 3, sample_count)))


@dataclass(frozen=True)
class Strides:
    """A walk without a pause. Times count from its start, and `edges_s` are the mid-stances."""

    edges_s: Array
    other_strikes_s: Array
    toe_offs_s: Array
    heel_strikes_s: Array
    lengths_m: Array
    turns_deg: Array


def walk(placement: str, strides: Strides, time_s: Array) -> Motion:
    site = _SITES[placement]
    count = len(strides.lengths_m)
    events_s = [strides.edges_s[:-1], strides.other_strikes_s, strides.toe_offs_s]
    knots_s = np.append(np.column_stack([*events_s, strides.heel_strikes_s]), strides.edges_s[-1])
    knots = np.append(np.arange(count)[:, None] + [0, OTHER_STRIKE, TOE_OFF, HEEL_STRIKE], count)
    cycles = PchipInterpolator(knots_s, knots)(np.minimum(time_s, knots_s[-1]))
    # The leg starts and stops at rest.
    cycles = np.where(cycles < 0.2, 0.2 * _soft_start(cycles / 0.2), cycles)
    cycles = np.where(
        cycles > count - 0.1, count - 0.1 * _soft_start((count - cycles) / 0.1), cycles
    )
    stride = np.minimum(cycles.astype(int), count - 1)
    phase = cycles - stride

    def along(keys: _Keys, closed: bool = True) -> Array:
        return np.asarray(np.interp(phase, _PHASES, _integral(keys, closed)))

    sizes = (strides.lengths_m / _USUAL_STRIDE_M) ** site.exponent
    size = sizes[stride]
    size += (sizes[np.minimum(stride + 1, count - 1)] - size) * ease((phase - 0.85) / 0.15)
    motion = Motion.still(len(time_s))
    motion.angles_deg[:] = [size * along(k) for k in (site.roll_dps, site.pitch_dps, site.yaw_dps)]
    headings_deg = np.cumsum(strides.turns_deg) - strides.turns_deg
    swung = ease((phase - TOE_OFF) / (HEEL_STRIKE - TOE_OFF))
    motion.angles_deg[2] += headings_deg[stride] + strides.turns_deg[stride] * swung

    moves_m = strides.lengths_m * np.exp(1j * np.radians(headings_deg + strides.turns_deg / 2))
    covered = np.diff(along(site.forward, closed=False) + stride, prepend=0)
    blended_m = moves_m[stride]
    blended_m += (moves_m[np.minimum(stride + 1, count - 1)] - blended_m) * ease((phase - 0.9) * 10)
    place_m = np.cumsum(covered * blended_m)
    motion.place_m[:] = place_m.real, place_m.imag, size * along(site.upward_mps)

    for strikes_s, share in ((strides.heel_strikes_s, 1), (strides.other_strikes_s, 0.05)):
        jolt_g = share * site.impact_g * size * ringing(time_s - strikes_s[stride])
        motion.jolts_g += np.outer((-0.6, 0.2, 1), jolt_g)
    return motion


def read(motion: Motion, rate_hz: float) -> tuple[Array, Array]:
    """Acceleration in g and rotation in deg/s, as rows in the segment's axes."""
    roll, pitch, yaw = np.radians(motion.angles_deg)
    roll_dps, pitch_dps, yaw_dps = np.gradient(motion.angles_deg, axis=1) * rate_hz
    accel_g = np.zeros_like(motion.place_m)
    accel_g[:, 1:-1] = np.diff(motion.place_m, 2) * rate_hz**2 / _GRAVITY_MPS2
    accel_g[2] += 1
    gyro_dps = np.zeros_like(accel_g)
    gyro_dps[2] = yaw_dps
    _turn(accel_g, 0, 1, yaw)
    for vectors in (accel_g, gyro_dps):
        _turn(vectors, 0, 2, pitch)
    gyro_dps[1] -= pitch_dps
    for vectors in (accel_g, gyro_dps):
        _turn(vectors, 1, 2, roll)
    gyro_dps[0] += roll_dps
    return accel_g + motion.jolts_g, gyro_dps


def ease(progress: Array) -> Array:
    """From 0 to 1 as `progress` does, with no jump in speed or acceleration."""
    x = np.clip(progress, 0, 1)
    return np.asarray(x**3 * (10 - 15 * x + 6 * x * x))


def ringing(since_s: Array) -> Array:
    """The acceleration after a knock, which leaves no speed behind. Its peak is about one."""
    angle, decay = 2 * np.pi * 14 * np.clip(since_s, 0, 1), 0.35
    wave = np.sin(angle) * (2 * np.cos(angle) - 2 * decay * np.sin(angle))
    return np.asarray(1.8 * np.exp(-2 * decay * angle) * wave)


def _soft_start(progress: Array) -> Array:
    """From 0 at rest to 1 at a slope of one."""
    return progress * progress * (2 - progress)


def _turn(vectors: Array, first: int, second: int, angle: Array) -> None:
    """Into axes whose `first` is turned towards `second` by `angle`."""
    cos, sin = np.cos(angle), np.sin(angle)
    a, b = vectors[first], vectors[second]
    vectors[first], vectors[second] = cos * a + sin * b, cos * b - sin * a


@cache
def _integral(keys: _Keys, closed: bool) -> Array:
    """Of a rate over a stride: back to zero if `closed`, and otherwise up to one."""
    rate = PchipInterpolator(*zip(*keys, strict=True))(_PHASES)
    if closed:
        rate[rate > 0] *= -rate[rate < 0].sum() / rate[rate > 0].sum()
    total = cumulative_trapezoid(rate, _PHASES, initial=0)
    return np.asarray(total if closed else total / total[-1])
