"""Makes windows as another person, sensor or place on the body might have given them.

There is no turning here, since the front end does not see it. Arrays are (window, frame, axis),
in g and deg/s.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pisada.training._corpus import RATE_HZ, unit
from pisada.training._sites import Site
from pisada_device.activity.window import FRAMES
from pisada_device.frames import COUNTS_PER_DPS, COUNTS_PER_G

_Array = NDArray[np.float64]
_Mask = NDArray[np.bool_]
_Random = np.random.Generator

_MARGIN = 16  # frames on either side, for the filters' edges
_LENGTH = FRAMES + 2 * _MARGIN
_SCALES = np.repeat([COUNTS_PER_G, COUNTS_PER_DPS], 3)
_FREQUENCIES_HZ = np.fft.rfftfreq(_LENGTH, 1 / RATE_HZ)[:, None]
_BANDS_HZ = (0, 1, 2, 4, 8, 25)
_BANDS = np.hstack([np.interp(_FREQUENCIES_HZ, _BANDS_HZ, band) for band in np.eye(len(_BANDS_HZ))])
_GRAVITY_MPS2 = 9.80665

_DISTORTION = 0.17
_RESTLESS_GAIT_SHARE = 0.4
_RESTLESS_POSTURE_SHARE = 0.04
_RESTLESS_LEG_SHARE = 0.15
_SHAKEN_SHARE = 0.1
_SPLICED_SHARE = 0.1
_DOWN_THIGH_M = (-0.1, 0.3)  # pockets differ in depth
_TWIST = (0.3, 1.3)  # and in how freely the board rolls round the thigh


@dataclass(frozen=True)
class Kinds:
    """Which windows show a gait, level walking, and a posture."""

    gait: _Mask
    walk: _Mask
    posture: _Mask


def augmented(
    frames: NDArray[np.int16],
    centres: _Array,
    bounds: NDArray[np.int64],
    kinds: Kinds,
    site: Site,
    rng: _Random,
) -> NDArray[np.int16]:
    """A window of `frames` about each centre, read only between its two `bounds`."""
    count, gait = len(centres), kinds.gait
    slowest = np.select([kinds.walk, gait], [site.slowest_walk, site.slowest_gait], 0.7)
    speed = _log_uniform(slowest[:, None, None], 1.3, count, rng)
    unevenness = rng.uniform(0, 0.25, (count, 1, 1)) * _drift(count, 1, 0.5, rng)
    signal = _play(frames, centres, bounds, (speed * np.exp(unevenness))[..., 0])
    gravity = signal[..., :3].mean(axis=1, keepdims=True)
    accel, gyro = signal[..., :3] - gravity, signal[..., 3:] * speed
    lever_m = rng.normal(0, 0.05, (count, 1, 3))
    if site.loose:
        up = unit(gravity)
        twist = (gyro * up).sum(axis=2, keepdims=True) * up
        gyro += twist * (_log_uniform(*_TWIST, count, rng) - 1)
        lever_m -= rng.uniform(*_DOWN_THIGH_M, (count, 1, 1)) * up
    accel += _further_along(lever_m, gyro)

    # Only gaits are reshaped: in other movements the change of tilt must stay as it is.
    distortion = np.where(kinds.walk, rng.uniform(*site.walk_distortion, count), _DISTORTION)[gait]
    accel[gait] = _reshaped(accel[gait], gravity[gait], distortion, (0.2, 0.35), rng)
    gyro[gait] = _reshaped(gyro[gait], gravity[gait], distortion, (0.4, 0.4), rng)
    # A slower gait is a gentler one.
    vigour = speed ** rng.uniform(0.5, 2, speed.shape) * _log_uniform(0.7, 1, count, rng)
    accel[gait] *= vigour[gait]

    halting = gait & (rng.random(count) < _RESTLESS_GAIT_SHARE)
    effort = np.exp(0.35 * (_drift(halting.sum(), 1, 0.4, rng) - 1))
    accel[halting] *= effort
    gyro[halting] *= effort
    fidgeting = kinds.posture & (rng.random(count) < _RESTLESS_POSTURE_SHARE)
    for chosen, size in ((halting, 1.0), (fidgeting, 0.4)):
        tilting_g, turning_dps = _bending_and_turning(gravity[chosen], size, rng)
        accel[chosen] += tilting_g
        gyro[chosen] += turning_dps
    shaken = kinds.posture & (rng.random(count) < _SHAKEN_SHARE)
    accel[shaken] += _vibration(gravity[shaken], rng)

    signal = _as_sensed(accel + gravity, gyro, rng)[:, _MARGIN:-_MARGIN]
    _splice(signal, np.flatnonzero(gait | kinds.posture), rng)
    counts: NDArray[np.int16] = np.rint(signal * _SCALES).clip(-32768, 32767).astype(np.int16)
    return counts


def augmented_leg(
    frames: NDArray[np.int16],
    centres: _Array,
    bounds: NDArray[np.int64],
    kinds: Kinds,
    site: Site,
    rng: _Random,
) -> NDArray[np.int16]:
    """As `augmented`, where `frames` hold the thigh's and the shank's acceleration."""
    count, gait = len(centres), kinds.gait
    slowest = np.select([kinds.walk, gait], [site.slowest_walk, site.slowest_gait], 0.55)
    speed = _log_uniform(slowest[:, None, None], 1.3, count, rng)
    signal = _play(frames, centres, bounds, speed[..., 0].repeat(_LENGTH, axis=1))
    signal *= _SCALES / COUNTS_PER_G
    distortion = np.where(kinds.walk, rng.uniform(*site.walk_distortion, count), 0.08)[gait]
    vigour = (speed ** rng.uniform(0, 1.5, speed.shape))[gait]
    shaken = kinds.posture & (rng.random(count) < _SHAKEN_SHARE)
    fidgeting = kinds.posture & (rng.random(count) < _RESTLESS_LEG_SHARE)
    for accel in (signal[..., :3], signal[..., 3:]):
        gravity = accel.mean(axis=1, keepdims=True)
        swing = _reshaped(accel[gait] - gravity[gait], gravity[gait], distortion, (0.12, 0.18), rng)
        accel[gait] = gravity[gait] + vigour * swing
        accel[shaken] += _vibration(gravity[shaken], rng)
        accel[fidgeting] += _bending_and_turning(gravity[fidgeting], 0.8, rng)[0]
    # A slow leg still tilts as far, but is hardly jolted.
    cutoff_hz = _log_uniform(5, 40, count, rng) * np.minimum(speed, 1) ** 1.5
    signal = _low_pass(signal, cutoff_hz)[:, _MARGIN:-_MARGIN]
    signal += rng.standard_normal(signal.shape) * _log_uniform(0.0005, 0.008, count, rng)
    signal += rng.normal(0, 0.02, (count, 1, 6))
    return np.asarray(np.rint(signal * COUNTS_PER_G).clip(-32767, 32767), np.int16)


def _play(
    frames: NDArray[np.int16], centres: _Array, bounds: NDArray[np.int64], speeds: _Array
) -> _Array:
    """Read each window at its own, varying speed. Beyond a run's ends the signal is mirrored."""
    at = np.cumsum(speeds, axis=1)
    at += centres[:, None] - at[:, _LENGTH // 2, None]
    first, last = bounds[:, :1], bounds[:, 1:] - 2
    at = np.maximum(first, last - np.abs(last - first - np.abs(at - first)))
    rows = at.astype(int)
    share = (at - rows)[..., None]
    signal: _Array = (frames[rows] * (1 - share) + frames[rows + 1] * share) / _SCALES
    return signal


def _further_along(lever_m: _Array, gyro_dps: _Array) -> _Array:
    """The further acceleration of a point some centimetres away on the same rigid body."""
    rate = np.radians(_low_pass(gyro_dps, 4.0))
    spin_up = np.gradient(rate, 1 / RATE_HZ, axis=1)
    accel_mps2: _Array = np.cross(spin_up, lever_m) + np.cross(rate, np.cross(rate, lever_m))
    return accel_mps2 / _GRAVITY_MPS2


def _reshaped(
    signal: _Array, gravity: _Array, distortion: _Array, spreads: tuple[float, float], rng: _Random
) -> _Array:
    """Give the vertical and two level axes each its own gain, and a random gain and phase by band.

    `spreads` are of the vertical and the level gains' logarithms.
    """
    up = unit(gravity)
    level = unit(np.cross(up, rng.normal(size=up.shape)))
    axes = np.concatenate([up, level, np.cross(up, level)], axis=1)
    gains = rng.normal(0, np.repeat(spreads, [1, 2]), (len(signal), 1, 3))
    real, imaginary = rng.normal(0, distortion[:, None, None], (2, len(signal), len(_BANDS_HZ), 3))
    response = np.exp(gains + _BANDS @ (real + 1j * imaginary))
    reshaped: _Array = _filtered(signal @ axes.transpose(0, 2, 1), response) @ axes
    return reshaped


def _bending_and_turning(gravity: _Array, size: float, rng: _Random) -> tuple[_Array, _Array]:
    """What slow movements of the trunk add, as in going about a room."""
    count = len(gravity)
    sizes = rng.uniform(0, size, (count, 1, 1))
    tilt_deg = 9 * sizes * _drift(count, 3, 0.4, rng)
    tilt_deg -= tilt_deg.mean(axis=1, keepdims=True)
    turn_dps = 60 * sizes * _drift(count, 1, 0.4, rng) * unit(gravity)
    tilting_g = np.cross(gravity, np.radians(tilt_deg))
    return tilting_g, np.gradient(tilt_deg, 1 / RATE_HZ, axis=1) + turn_dps


def _vibration(gravity: _Array, rng: _Random) -> _Array:
    """As in a vehicle: mostly up and down, and at the pace of steps too, but with no rhythm."""
    count = len(gravity)
    bandwidth_hz = _log_uniform(1.5, 15, count, rng)
    shaking = _drift(count, 3, bandwidth_hz, rng) * rng.uniform(0.3, 1, (count, 1, 3))
    shaking += _drift(count, 1, bandwidth_hz, rng) * rng.random((count, 1, 1)) * unit(gravity)
    return shaking * _log_uniform(0.015, 0.12, count, rng)


def _as_sensed(accel: _Array, gyro: _Array, rng: _Random) -> _Array:
    """Through another sensor's filter and clip, with its noise, offset and scale error."""
    count = len(accel)
    signal = _low_pass(np.concatenate([accel, gyro], axis=2), _log_uniform(3.5, 25, count, rng))
    accel, gyro = signal[..., :3], signal[..., 3:]
    accel += rng.standard_normal(accel.shape) * _log_uniform(0.0005, 0.006, count, rng)
    gyro += rng.standard_normal(gyro.shape) * _log_uniform(0.03, 0.5, count, rng)
    accel += rng.normal(0, 0.02, (count, 1, 3))
    accel *= rng.normal(1, 0.015, (count, 1, 3))
    return signal


def _splice(signal: _Array, candidates: NDArray[np.int64], rng: _Random) -> None:
    """Swap in another window's start or end, so that a mere jump is not read as a movement."""
    for window in candidates[rng.random(len(candidates)) < _SPLICED_SHARE]:
        length = rng.integers(1, FRAMES // 2)
        part = slice(length) if rng.random() < 0.5 else slice(-length, None)
        signal[window, part] = signal[rng.choice(candidates), part]


def _log_uniform(low: _Array | float, high: float, count: int, rng: _Random) -> _Array:
    return np.exp(rng.uniform(np.log(low), np.log(high), (count, 1, 1)))


def _drift(count: int, axes: int, bandwidth_hz: _Array | float, rng: _Random) -> _Array:
    """Smooth noise with a variance of about one."""
    gain = np.exp(-0.5 * (_FREQUENCIES_HZ / bandwidth_hz) ** 2)
    gain /= np.sqrt(np.mean(gain**2, axis=-2, keepdims=True))
    return _filtered(rng.standard_normal((count, _LENGTH, axes)), gain)


def _low_pass(signal: _Array, cutoff_hz: _Array | float) -> _Array:
    """With the gain of a second-order Butterworth filter, and no delay."""
    # Less its trend the signal meets itself at the ends, as the transform takes it to.
    trend = np.linspace(signal[:, 0], signal[:, -1], _LENGTH, axis=1)
    return _filtered(signal - trend, (1 + (_FREQUENCIES_HZ / cutoff_hz) ** 4) ** -0.5) + trend


def _filtered(signal: _Array, response: NDArray[np.inexact]) -> _Array:
    filtered: _Array = np.fft.irfft(np.fft.rfft(signal, axis=1) * response, axis=1)
    return filtered
