"""How a simulated thigh and shank move, and where an IMU on each goes.

Axes and signs are those of `leg._kinematics`: pitch is positive with the lower end ahead, so knee
flexion is the thigh's pitch less the shank's. The curves are drawn after textbook level walking.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from pisada.leg._kinematics import Array, Motion, ease, ringing

_InPlane = NDArray[np.complex128]  # of the leg, as forward + 1j * upward

# (per cent of the stride from the heel strike, degrees)
_KNEE = (0, 3), (7, 12), (15, 18), (28, 12), (40, 6), (50, 13), (60, 37), (72, 62), (80, 53)
_KNEE_EXTENDING = (90, 17), (97, 1)
_THIGH = (0, 22), (10, 20), (30, 2), (52, -16), (60, -10), (70, 9), (80, 21), (88, 24), (95, 23)
_PERSONAL_SPREAD = 0.08  # of each of those angles

_THIGH_M = 0.43
_THIGH_SENSOR_M, _SHANK_SENSOR_M = 0.31, 0.13  # below the hip, and below the knee
_SEATED_THIGH_DEG, _SEATED_SHANK_DEG = 86, -6
_POSTURE_CHANGE_S = 2
_HEEL_OFF = 0.42

# A walk begins before its first swing and ends after its last heel strike, in strides.
LEAD_IN, LEAD_OUT = 0.7, 0.6


@dataclass(frozen=True)
class Gait:
    thigh_deg: CubicSpline
    knee_deg: CubicSpline

    @classmethod
    def of_someone(cls, random: np.random.Generator) -> "Gait":
        def curve(*keys: tuple[int, int]) -> CubicSpline:
            percent, angle_deg = np.array(keys, float).T
            angle_deg *= random.normal(1, _PERSONAL_SPREAD / 2, len(keys))
            angle_deg *= random.normal(1, _PERSONAL_SPREAD)
            return CubicSpline([*percent / 100, 1], [*angle_deg, angle_deg[0]], bc_type="periodic")

        return cls(curve(*_THIGH), curve(*_KNEE, *_KNEE_EXTENDING))


@dataclass
class Pose:
    """Of a right leg, for each sample. `heel` is the load there, in body weights."""

    thigh_deg: Array
    knee_deg: Array
    roll_deg: Array
    twist_deg: Array
    turn_dps: Array
    speed_mps: Array
    hip_height_m: Array
    jolt_g: Array
    heel: Array

    @classmethod
    def standing(cls, sample_count: int) -> "Pose":
        pose = cls(*np.zeros((9, sample_count)))
        pose.heel += 0.3
        return pose


def walk(gait: Gait, strikes_s: Array, sizes: Array, knee_share: float, time_s: Array) -> Pose:
    """From standing to standing. `sizes` scale the movement at each heel strike."""
    last = len(strikes_s) - 1
    cycles = CubicSpline(strikes_s, np.arange(last + 1), bc_type="natural")
    inside_s = np.clip(time_s, strikes_s[0], strikes_s[-1])
    cycle = cycles(inside_s) + cycles(inside_s, 1) * (time_s - inside_s)
    going = ease((cycle + LEAD_IN) / 0.5) * ease((last + LEAD_OUT - cycle) / 0.55)
    size = going * CubicSpline(strikes_s, sizes, bc_type="clamped")(inside_s)
    phase, angle = cycle % 1, 2 * np.pi * cycle
    stride_s = float(np.mean(np.diff(strikes_s)))
    latest = np.clip(np.floor(cycle), 0, last).astype(int)
    loaded = ease((cycle - latest + 0.02) / 0.04) * ease((latest + _HEEL_OFF - cycle) / 0.15)
    loaded += ease((cycle - latest - 0.98) / 0.04) * (latest < last)
    resting = ease((-LEAD_IN + 0.1 - cycle) / 0.1) + ease((cycle - last - _HEEL_OFF + 0.15) / 0.15)
    return Pose(
        thigh_deg=size * gait.thigh_deg(phase),
        knee_deg=size * knee_share * gait.knee_deg(phase),
        roll_deg=4 * size * np.sin(angle + 0.5),
        twist_deg=size * (5 * np.cos(angle) + 1.5 * np.sin(2 * angle)),
        turn_dps=np.zeros_like(size),
        speed_mps=going * 1.4 / stride_s * (1 + 0.12 * np.cos(2 * angle)),
        hip_height_m=-0.02 * size * (1 + np.cos(2 * angle)),
        jolt_g=ringing(time_s - strikes_s[latest]) / stride_s,
        heel=loaded + 0.3 * resting,
    )


def sit(time_s: Array) -> Pose:
    """Sits down at the start, and stands up by the end."""
    change_s = min(_POSTURE_CHANGE_S, time_s[-1] / 2)
    seated = ease(time_s / change_s) * ease((time_s[-1] - time_s) / change_s)
    pose = Pose.standing(len(time_s))
    pose.thigh_deg = _SEATED_THIGH_DEG * seated
    shank_deg = _SEATED_SHANK_DEG * seated - 60 * seated * (1 - seated)
    pose.knee_deg = pose.thigh_deg - shank_deg
    thigh = np.radians(pose.thigh_deg)
    pose.hip_height_m = _THIGH_M * (np.cos(thigh) - 1)
    pose.speed_mps = np.gradient(-_THIGH_M * np.sin(thigh), time_s)
    pose.heel -= 0.2 * seated
    return pose


def sensor_motions(pose: Pose, rate_hz: float, mirrored: bool) -> tuple[Motion, Motion]:
    """Of the thigh's IMU and the shank's. A left leg is `mirrored`."""
    side = -1 if mirrored else 1
    heading_deg = np.cumsum(pose.turn_dps) / rate_hz
    ahead = np.exp(1j * np.radians(heading_deg))
    hip_m = np.cumsum(pose.speed_mps * ahead) / rate_hz
    shank_deg = pose.thigh_deg - pose.knee_deg
    thigh, shank = (-1j * np.exp(1j * np.radians(deg)) for deg in (pose.thigh_deg, shank_deg))

    def motion(pitch_deg: Array, from_hip_m: _InPlane, twist: float, jolt: float) -> Motion:
        level_m = hip_m + from_hip_m.real * ahead
        return Motion(
            np.array(
                [side * pose.roll_deg, pitch_deg, heading_deg + side * twist * pose.twist_deg]
            ),
            np.array([level_m.real, level_m.imag, pose.hip_height_m + from_hip_m.imag]),
            np.outer((-0.6, 0.2 * side, 1), jolt * pose.jolt_g),
        )

    return (
        motion(pose.thigh_deg, _THIGH_SENSOR_M * thigh, 1, 0.7),
        motion(shank_deg, _THIGH_M * thigh + _SHANK_SENSOR_M * shank, 1.5, 1.4),
    )
