"""A simulated leg with two IMUs and a heel force sensor, and the truth about it.

It is for demonstrations and tests. The knee is a perfect hinge and nothing wobbles on the skin, so
figures from it say nothing of clinical accuracy.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from scipy.spatial.transform import Rotation

from pisada.errors import PisadaError, require_known
from pisada.knee import _kinematics as kinematics
from pisada.knee._kinematics import Gait, Pose
from pisada.knee._recording import KneeRecording
from pisada.leg._kinematics import Array, Motion, ease, read
from pisada.recording import Recording
from pisada.settings import SIDES

_ACCEL_NOISE_G = 0.004
_GYRO_NOISE_DPS = 0.15
_HEEL_NOISE = 0.01
_STRIDE_SPREAD = 0.025
_SWAY_DEG, _SWAY_HZ = 0.3, 0.23
_BIAS_WANDER_S = 1500  # the period of a drift by a quarter of the bias, as from temperature


@dataclass(frozen=True)
class Spell:
    """Some "walking", "standing" or "sitting". The other fields are for walking.

    A walk takes whole strides, so it lasts only about `duration_s`. `knee_share` is the knee's
    range of motion as a share of this person's normal one.
    """

    activity: str
    duration_s: float
    stride_s: float = 1.1
    knee_share: float = 1.0
    turn_deg: float = 0.0

    def __post_init__(self) -> None:
        require_known("activity", self.activity, ("walking", "standing", "sitting"))
        for name, low, high in (
            ("duration_s", 0.5, 86_400),
            ("stride_s", 0.6, 4),
            ("knee_share", 0, 1.5),
        ):
            if not low <= (value := getattr(self, name)) <= high:
                raise PisadaError(f"Cannot simulate {name} = {value}. Give {low} to {high}.")


@dataclass(frozen=True)
class SimulatedKnee:
    """`angle_deg` is the true flexion at each sample. Heel strikes are of the sensors' leg."""

    recording: KneeRecording
    angle_deg: Array
    heel_strikes_s: Array
    spells_s: list[tuple[str, float, float]]  # activity, start and end


DEMO_PLAN = (
    Spell("standing", 6),
    Spell("walking", 40),
    Spell("standing", 5),
    Spell("sitting", 20),
    Spell("standing", 4),
    Spell("walking", 30, stride_s=1.3, knee_share=0.8, turn_deg=180),
    Spell("standing", 6),
)


def simulate(
    plan: Sequence[Spell] = DEMO_PLAN,
    *,
    seed: int = 0,
    rate_hz: float = 100,
    side: str = "right",
    gyro_bias_dps: float = 2,
    mounting_error_deg: float = 10,
    any_mounting: bool = False,
    start_s: float = 0,
) -> SimulatedKnee:
    """The `seed` picks the person, and the direction of each IMU's bias and mounting error.

    The IMUs are meant to have x forward, y to the left and z up, or with `any_mounting` each lies
    at random. The recording leaves out the plan's first `start_s`, so it can begin in mid-walk.
    """
    require_known("side", side, SIDES)
    random = np.random.default_rng(seed)
    pose, strikes_s, spells_s = _act(plan, random, rate_hz)
    first = round(start_s * rate_hz)
    time_s = np.arange(len(pose.knee_deg) - first) / rate_hz

    def direction() -> Array:
        vector = random.normal(size=3)
        return np.asarray(vector / np.linalg.norm(vector))

    def imu(motion: Motion) -> Recording:
        mounting = Rotation.from_rotvec(mounting_error_deg * direction(), degrees=True)
        if any_mounting:
            mounting = Rotation.from_quat(random.normal(size=4))
        accel_g, gyro_dps = (mounting.apply(rows.T[first:]) for rows in read(motion, rate_hz))
        wander = np.outer(np.sin(2 * np.pi * time_s / _BIAS_WANDER_S), direction()) / 4
        gyro_dps += gyro_bias_dps * (direction() + wander)
        return Recording(
            time_s,
            random.normal(accel_g, _ACCEL_NOISE_G),
            random.normal(gyro_dps, _GYRO_NOISE_DPS),
        )

    thigh, shank = map(imu, kinematics.sensor_motions(pose, rate_hz, side == "left"))
    heel = np.maximum(random.normal(pose.heel[first:], _HEEL_NOISE), 0)
    start_s = first / rate_hz
    return SimulatedKnee(
        KneeRecording(time_s, thigh, shank, heel),
        pose.knee_deg[first:],
        strikes_s[strikes_s >= start_s] - start_s,
        [(name, max(0, a - start_s), b - start_s) for name, a, b in spells_s if b > start_s],
    )


def _act(
    plan: Sequence[Spell], random: np.random.Generator, rate_hz: float
) -> tuple[Pose, Array, list[tuple[str, float, float]]]:
    gait = Gait.of_someone(random)
    poses, strikes_s, spells_s = [], [np.empty(0)], []
    now_s = 0.0
    for spell in plan:
        time_s = np.arange(round(spell.duration_s * rate_hz)) / rate_hz
        if spell.activity == "walking":
            pose, walk_strikes_s = _walk(spell, gait, random, rate_hz)
            strikes_s.append(now_s + walk_strikes_s)
        elif spell.activity == "sitting":
            pose = kinematics.sit(time_s)
        else:
            pose = Pose.standing(len(time_s))
            settled = ease(time_s) * ease(time_s[-1] - time_s)
            pose.thigh_deg += _SWAY_DEG * settled * np.sin(2 * np.pi * _SWAY_HZ * time_s)
        poses.append(pose)
        spells_s.append((spell.activity, now_s, now_s := now_s + len(pose.heel) / rate_hz))
    columns = (np.concatenate([getattr(pose, f.name) for pose in poses]) for f in fields(Pose))
    return Pose(*columns), np.concatenate(strikes_s), spells_s


def _walk(
    spell: Spell, gait: Gait, random: np.random.Generator, rate_hz: float
) -> tuple[Pose, Array]:
    count = max(2, round(spell.duration_s / spell.stride_s))
    strides_s = spell.stride_s * random.normal(1, _STRIDE_SPREAD, count - 1)
    strikes_s = kinematics.LEAD_IN * strides_s[0] + np.append(0, np.cumsum(strides_s))
    end_s = strikes_s[-1] + kinematics.LEAD_OUT * strides_s[-1]
    time_s = np.arange(round(end_s * rate_hz)) / rate_hz
    sizes = random.normal(1, _STRIDE_SPREAD, count)
    pose = kinematics.walk(gait, strikes_s, sizes, spell.knee_share, time_s)
    turning = np.sin(np.pi * time_s / end_s) ** 8
    pose.turn_dps += spell.turn_deg * rate_hz * turning / turning.sum()
    return pose, strikes_s
