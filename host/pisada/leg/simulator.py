"""A simulated IMU on an ankle or a foot, with the truth about every step, stride and freeze.

It comes from a parametric model of the leg and holds no recorded data. It serves the demo and
the tests; it says nothing about accuracy on real people.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from pisada.errors import PisadaError, require_known
from pisada.leg import _kinematics as kinematics
from pisada.leg._kinematics import Array, Motion, ease
from pisada.recording import Recording

# The usual stride in m, cadence in steps a minute, and spread from stride to stride.
_GAITS = {"walking": (1.3, 108, 0.025), "shuffling": (0.4, 120, 0.1)}
# Roll and pitch, in degrees.
_POSTURES = {
    "standing": (0, 0),
    "freezing": (0, 0),
    "sitting": (0, 12),
    "lying": (25, 88),
    "table": (90, 0),
}
_POSTURE_CHANGE_S = 2.5
_FIDGET_INTERVAL_S = 20
_ACCEL_NOISE_G = 0.004
_GYRO_NOISE_DPS = 0.15


@dataclass(frozen=True)
class Spell:
    """Some "walking", "shuffling", "freezing", "standing", "sitting", "lying" or "table".

    The first two take whole strides, so they last only about `duration_s`, and the other fields
    are theirs. Sitting comes with fidgets and knocks.
    """

    activity: str
    duration_s: float
    stride_m: float | None = None
    cadence_spm: float | None = None
    turn_deg: float = 0.0

    def __post_init__(self) -> None:
        require_known("activity", self.activity, [*_GAITS, *_POSTURES])
        for name, value, low, high in (
            ("duration_s", self.duration_s, 0.1, 86_400),
            ("stride_m", self.stride_m, 0.02, 2.5),
            ("cadence_spm", self.cadence_spm, 30, 300),
        ):
            if value is not None and not low <= value <= high:
                raise PisadaError(f"Cannot simulate {name} = {value}. Give {low} to {high}.")


@dataclass(frozen=True)
class SimulatedLeg:
    """Steps are the heel strikes of both feet. Strides are the swings of the sensor's leg."""

    recording: Recording
    step_times_s: Array
    shuffled: NDArray[np.bool_]  # for each step
    toe_offs_s: Array
    heel_strikes_s: Array
    stride_lengths_m: Array
    freezes_s: list[tuple[float, float]]
    pitch_deg: Array  # for each sample; positive with the foot ahead
    swing_axis: Array  # in the sensor's axes; the forward swing is positive about it
    up: Array  # likewise, in standing


DEFAULT_PLAN = (
    Spell("standing", 8),
    Spell("walking", 50),
    Spell("shuffling", 25),
    Spell("freezing", 8),
    Spell("shuffling", 5, 0.3, 140),
    Spell("walking", 30, 1.15, 100),
    Spell("standing", 10),
    Spell("sitting", 50),
    Spell("standing", 5),
    Spell("shuffling", 20, 0.5),
    Spell("walking", 25, 1.2),
    Spell("freezing", 6),
    Spell("walking", 30, 1.45, 116),
    Spell("standing", 6),
    Spell("lying", 30),
)


def acted_trial(seed: int = 0, shuffle_m: float | None = None) -> list[Spell]:
    """The protocol of Fernández Baldovinos (2019): normal steps, shuffles and blocks, twice."""
    random = np.random.default_rng(seed)
    stride_m, cadence_spm = random.uniform(1.05, 1.5), random.uniform(95, 120)
    short_m, hurried_spm = shuffle_m or random.uniform(0.2, 0.6), random.uniform(100, 140)

    def normal(steps: int) -> Spell:
        return Spell("walking", steps * 60 / cadence_spm, stride_m, cadence_spm)

    def shuffled(steps: int, rate_spm: float) -> Spell:
        return Spell("shuffling", steps * 60 / rate_spm, short_m, rate_spm)

    plan = [Spell("standing", 3)]
    for _ in range(2):
        first, second = map(int, random.integers(15, 21, 2))
        plan += [normal(first), shuffled(second, hurried_spm), normal(10)]
        for _ in range(4):
            plan += [Spell("freezing", random.uniform(2, 4)), shuffled(4, 160), normal(5)]
        plan += [normal(10), Spell("standing", 4)]
    return plan


def day(hours: float = 15, seed: int = 0) -> list[Spell]:
    """A day at home, in which good and bad spells take turns as a dose wears off."""
    random = np.random.default_rng(seed)
    plan: list[Spell] = []
    elapsed_s = 0.0
    while elapsed_s < hours * 3600:
        bad = random.random() < 0.1 + 0.8 * (elapsed_s / 3600 % 4 / 4) ** 2
        outing = [Spell("standing", random.uniform(3, 40))]
        for _ in range(random.integers(1, 4)):
            length_s = 5 + random.exponential(30)
            if bad and random.random() < 0.8:
                pace = random.uniform(0.25, 0.55), random.uniform(105, 135)
                outing.append(Spell("shuffling", length_s, *pace))
            else:
                pace = random.uniform(1.0, 1.35), random.uniform(95, 115)
                outing.append(Spell("walking", length_s, *pace, random.uniform(-180, 180)))
            if bad and random.random() < 0.25:
                outing += [Spell("freezing", random.uniform(3, 15)), outing[-1]]
        resting = "lying" if random.random() < 0.1 else "sitting"
        for spell in [*outing, Spell("standing", 5), Spell(resting, 20 + random.exponential(420))]:
            if hours * 3600 - elapsed_s > 1:
                length_s = min(spell.duration_s, hours * 3600 - elapsed_s)
                plan.append(replace(spell, duration_s=length_s))
            elapsed_s += spell.duration_s
    return plan


def simulate(
    placement: str,
    plan: Sequence[Spell] = DEFAULT_PLAN,
    *,
    side: str = "right",
    mounting: Rotation | None = None,
    gyro_bias_dps: float = 1.0,
    rate_hz: float = 100.0,
    seed: int = 0,
) -> SimulatedLeg:
    """Act out `plan` with a sensor on the "ankle" or the "foot".

    `mounting` turns the leg's axes (x forward, y left, z up) into the sensor's, and is random by
    default. `gyro_bias_dps` is the spread of each axis's bias.
    """
    require_known("placement", placement, kinematics.PLACEMENTS)
    require_known("side", side, ("left", "right"))
    if not plan or not 20 <= rate_hz <= 2000:
        raise PisadaError("Cannot simulate that. Give at least one spell, and 20 to 2000 Hz.")
    random = np.random.default_rng(seed)
    drawn = Rotation.from_quat(random.normal(size=4))
    to_sensor = (drawn if mounting is None else mounting).as_matrix()
    bias_dps = random.normal(0, gyro_bias_dps, 3)
    # A left leg is a right one in a mirror, which also reverses the sense of rotation.
    mirror = np.array([1, 1, 1] if side == "right" else [1, -1, 1])
    accels_g, gyros_dps, pitches_deg, freezes_s = [], [], [], []
    truth = [np.empty((5, 0))]
    start_s = 0.0
    for spells, motion, strides in _scenes(placement, plan, rate_hz, random):
        accel_g, gyro_dps = kinematics.read(motion, rate_hz)
        shape = accel_g.T.shape
        accels_g.append(
            accel_g.T @ (to_sensor * mirror).T + random.normal(0, _ACCEL_NOISE_G, shape)
        )
        gyro_dps = gyro_dps.T @ (to_sensor * mirror * mirror[1]).T
        gyros_dps.append(gyro_dps + random.normal(bias_dps, _GYRO_NOISE_DPS, shape))
        pitches_deg.append(motion.angles_deg[1].copy())
        end_s = start_s + shape[0] / rate_hz
        truth.append(strides + np.array([[start_s]] * 3 + [[0]] * 2))
        if spells[0].activity == "freezing":
            freezes_s.append((start_s, end_s))
        start_s = end_s
    other_strikes_s, toe_offs_s, heel_strikes_s, lengths_m, shuffled = np.hstack(truth)
    pitch_deg = np.concatenate(pitches_deg)
    time_s = np.arange(len(pitch_deg)) / rate_hz
    return SimulatedLeg(
        Recording(time_s, np.concatenate(accels_g), np.concatenate(gyros_dps)),
        np.column_stack([other_strikes_s, heel_strikes_s]).ravel(),
        np.repeat(shuffled > 0, 2),
        toe_offs_s,
        heel_strikes_s,
        lengths_m,
        freezes_s,
        pitch_deg,
        -to_sensor[:, 1],
        to_sensor[:, 2],
    )


def _scenes(
    placement: str, plan: Sequence[Spell], rate_hz: float, random: np.random.Generator
) -> Iterator[tuple[list[Spell], Motion, Array]]:
    """Each begins and ends upright and still, except at the ends of the plan.

    The array has a column for each stride: its three events, its length, and whether it shuffles.
    """
    groups = [
        list(spells)
        for _, spells in groupby(plan, lambda spell: spell.activity in _GAITS or spell.activity)
    ]
    for index, spells in enumerate(groups):
        if spells[0].activity in _GAITS:
            strides, shuffled = _strides(spells, random)
            time_s = np.arange(np.ceil(strides.edges_s[-1] * rate_hz) + 1) / rate_hz
            events_s = strides.other_strikes_s, strides.toe_offs_s, strides.heel_strikes_s
            truth = np.array([*events_s, strides.lengths_m, shuffled])
            yield spells, kinematics.walk(placement, strides, time_s), truth
        else:
            time_s = np.arange(round(sum(s.duration_s for s in spells) * rate_hz)) / rate_hz
            ends = index > 0, index < len(groups) - 1
            yield spells, _stay(spells[0].activity, time_s, ends, random), np.empty((5, 0))


def _strides(spells: list[Spell], random: np.random.Generator) -> tuple[kinematics.Strides, Array]:
    columns = []
    for spell in spells:
        usual_m, usual_spm, spread = _GAITS[spell.activity]
        period_s = 120 / (spell.cadence_spm or usual_spm)
        count = max(1, round(spell.duration_s / period_s))
        length, period = np.exp(random.normal(0, [[spread], [0.6 * spread]], (2, count)))
        constants = np.outer([spell.turn_deg / count, spell.activity == "shuffling"], [1] * count)
        columns.append([(spell.stride_m or usual_m) * length, period_s * period, *constants])
    lengths_m, periods_s, turns_deg, shuffled = np.hstack(columns)
    # Short strides spend longer on both feet.
    swings_s = periods_s * np.interp(lengths_m, [0.2, 1.3], [0.28, 0.38])
    lengths_m[-1] *= 0.55  # it only brings the feet together
    edges_s = np.append(0, np.cumsum(periods_s))
    others_s, strikes_s = (
        edges_s[:-1] + periods_s * at for at in (kinematics.OTHER_STRIKE, kinematics.HEEL_STRIKE)
    )
    events_s = others_s, strikes_s - swings_s, strikes_s
    return kinematics.Strides(edges_s, *events_s, lengths_m, turns_deg), shuffled


def _stay(
    activity: str, time_s: Array, ends: tuple[bool, bool], random: np.random.Generator
) -> Motion:
    """`ends` says whether the leg comes from standing, and whether it returns to it."""
    motion = Motion.still(len(time_s))
    length_s = time_s[-1]
    change_s = min(0.3 if activity == "freezing" else _POSTURE_CHANGE_S, length_s / 2)
    settled = np.ones(len(time_s))
    if ends[0]:
        settled *= ease(time_s / change_s)
    if ends[1]:
        settled *= ease((length_s - time_s) / change_s)

    def wander(size: float, hz: float) -> Array:
        rates_hz, phases = random.uniform(0.3 * hz, hz, (3, 1)), random.uniform(0, 7, (3, 1))
        return np.asarray(size / 2 * np.sin(2 * np.pi * rates_hz * time_s + phases).sum(axis=0))

    motion.angles_deg[:2] = np.array(_POSTURES[activity])[:, None]
    if activity == "standing":
        motion.angles_deg += [wander(size_deg, 0.5) for size_deg in (0.4, 0.8, 1)]
    elif activity == "freezing":
        cycles = random.uniform(4, 6.5) * time_s + wander(0.5, 0.8)
        tremble = np.sin(2 * np.pi * cycles) * (1 + wander(0.4, 0.7)) * random.uniform(0.7, 1.4)
        motion.angles_deg += np.outer((0.3, 1.3, 0.5), tremble)
        motion.angles_deg[1] += wander(1.5, 1)
        motion.place_m += np.outer((0.002, 0.0005, 0.0012), tremble)
    elif activity == "sitting":
        for at_s in random.uniform(0, length_s, random.poisson(length_s / _FIDGET_INTERVAL_S)):
            _fidget(motion, time_s, at_s, random)
    motion.angles_deg *= settled
    motion.place_m *= settled
    return motion


def _fidget(motion: Motion, time_s: Array, at_s: float, random: np.random.Generator) -> None:
    """The leg swings out and back, slowly or as a spike, and knocks on something."""
    length_s = random.choice([0.3, 0.8, 2.0, 5.0])
    rows = slice(*np.searchsorted(time_s, [at_s, at_s + length_s + 0.3]))
    since_s = time_s[rows] - at_s
    out = ease(since_s / length_s * 2) * ease(2 - since_s / length_s * 2)
    angles_deg = random.normal(0, (5, 20, 8)) * min(1, length_s + 0.2)
    motion.angles_deg[:, rows] += np.outer(angles_deg, out)
    motion.place_m[0, rows] += 0.35 * np.radians(angles_deg[1]) * out
    motion.jolts_g[:, rows] += np.outer(
        random.normal(0, 0.6, 3), kinematics.ringing(since_s - length_s)
    )
