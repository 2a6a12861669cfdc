"""The knee model's figures in docs/knee-activity.md: `python -m tools.accuracy.knee_activity`.

Each leg of HuGaDB's test people goes through `analyze`, with no gyroscope. Every sample counts.
"""

import functools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation
from sklearn.metrics import f1_score

from pisada.analysis import analyze
from pisada.datasets import _hugadb
from pisada.knee import KneeRecording
from pisada.labels import Segment
from pisada.recording import Recording
from tools.real_data import unpacked

CLASSES = [
    *("walking", "running", "stairs_up", "stairs_down"),
    *("sitting", "sit_down", "stand_up", "standing"),
]
TEST_PEOPLE = (3, 6, 12, 15, 18)

_Array = NDArray[np.float64]

_WALK_S = 8
_CLIPPED_G = 1.999


@dataclass(frozen=True)
class Leg:
    """`accel_g` is (sample, thigh or shank, axis). A sample without a label is not scored."""

    person: str
    side: str
    time_s: _Array
    accel_g: _Array
    labels: NDArray[np.str_]

    def recording(self) -> KneeRecording:
        thigh, shank = (Recording(self.time_s, self.accel_g[:, sensor]) for sensor in range(2))
        return KneeRecording(self.time_s, thigh, shank)


@functools.cache
def legs(people: tuple[int, ...] = TEST_PEOPLE) -> list[Leg]:
    files = {
        path.name: path.read_bytes()
        for path in unpacked("hugadb").rglob("*.txt")
        if (match := _hugadb.FILE_NAMES.fullmatch(path.name)) and int(match[3]) in people
    }
    sensors = ["left_thigh", "left_shank", "right_thigh", "right_shank"]
    return [
        Leg(segments[0].subject, side, time_s - time_s[0], pair, _labels(time_s, segments))
        for time_s, accel_g, segments in _hugadb.accelerations(files, sensors)
        for side, pair in (("left", accel_g[:, :2]), ("right", accel_g[:, 2:]))
    ]


def f1_by_class(cases: Iterable[Leg], up: str | None = None) -> dict[str, float]:
    true, given = [], []
    for leg in cases:
        scored, truth = np.nonzero(leg.labels[:, None] == CLASSES)
        true.append(truth)
        given.append(_given(leg, up)[scored])
    present = np.unique(np.concatenate(true))
    scores = f1_score(np.concatenate(true), np.concatenate(given), labels=present, average=None)
    return {CLASSES[number]: score for number, score in zip(present, scores, strict=True)}


def macro_f1(cases: Iterable[Leg], up: str | None = None) -> float:
    return float(np.mean(list(f1_by_class(cases, up).values())))


def turned(cases: Iterable[Leg], draw: Callable[[np.random.Generator], Rotation]) -> Iterator[Leg]:
    """`draw` gives one turn for both sensors, or one for each."""
    rng = np.random.default_rng(0)
    for leg in cases:
        matrices = np.broadcast_to(draw(rng).as_matrix(), (2, 3, 3))
        yield replace(leg, accel_g=np.einsum("sij,nsj->nsi", matrices, leg.accel_g))


def alike(rng: np.random.Generator) -> Rotation:
    return Rotation.from_quat(rng.normal(size=4))


def unlike(rng: np.random.Generator) -> Rotation:
    return Rotation.from_quat(rng.normal(size=(2, 4)))


def z_up(rng: np.random.Generator) -> Rotation:
    """Each sensor anywhere round the leg."""
    round_leg = Rotation.from_rotvec(np.outer(rng.uniform(0, 2 * np.pi, 2), [0, 0, 1]))
    return round_leg * Rotation.from_euler("y", 90, degrees=True)


def after_a_walk(cases: list[Leg]) -> Iterator[Leg]:
    """Some seconds of the same leg's walking come first, and are not scored."""
    walks = {}
    for leg in cases:
        first = leg.time_s < _WALK_S
        for start in np.flatnonzero(leg.labels == "walking")[::50]:
            rows = slice(start, start + first.sum())
            if (leg.labels[rows] == "walking").sum() == first.sum() and not first.all():
                walks[leg.person, leg.side] = leg.time_s[first], leg.accel_g[rows]
    for leg in cases:
        time_s, accel_g = walks[leg.person, leg.side]
        yield replace(
            leg,
            time_s=np.concatenate([time_s, leg.time_s + _WALK_S + 1]),
            accel_g=np.concatenate([accel_g, leg.accel_g]),
            labels=np.concatenate([np.full(len(time_s), ""), leg.labels]),
        )


def unclipped(cases: Iterable[Leg]) -> Iterator[Leg]:
    """Simulates a wider range: a clipped sample gets twice what a spline puts beyond the limit."""
    for leg in cases:
        accel_g = leg.accel_g.reshape(len(leg.time_s), -1).copy()
        for column in accel_g.T:
            cut = np.abs(column) >= _CLIPPED_G
            guess_g = np.abs(CubicSpline(leg.time_s[~cut], column[~cut])(leg.time_s[cut]))
            column[cut] += np.sign(column[cut]) * np.clip(2 * (guess_g - _CLIPPED_G), 0.5, 6)
        yield replace(leg, accel_g=accel_g.reshape(leg.accel_g.shape))


def slowed(cases: Iterable[Leg], speed: float) -> Iterator[Leg]:
    return (replace(leg, time_s=leg.time_s / speed) for leg in cases)


def stairs_in_daphnet() -> Iterator[tuple[str, float]]:
    """Of the time that is taken for a gait, outside freezes, the share called stairs."""
    for path in sorted(unpacked("fog-daphnet").rglob("S*R*.txt")):
        rows = np.loadtxt(path)
        if not rows[rows[:, -1] == 1, 4:7].any():  # the thigh's sensor is dead
            continue
        time_s, accel_g = np.arange(len(rows)) / 64, rows[:, [4, 5, 6, 1, 2, 3]] / 1000
        leg = Leg(path.stem, "", time_s, accel_g.reshape(-1, 2, 3), np.array([]))
        given = _given(leg, None)[rows[:, -1] == 1]
        yield path.stem, float(np.isin(given, (2, 3)).sum() / np.isin(given, range(4)).sum())


def _given(leg: Leg, up: str | None) -> NDArray[np.int64]:
    """For each sample, the place of its label in `CLASSES`, or -1."""
    numbers = np.full(len(leg.time_s), -1)
    for activity in analyze(leg.recording(), "knee", up=up).activities:
        if activity.label in CLASSES:
            during = (leg.time_s >= activity.start_s) & (leg.time_s < activity.end_s)
            numbers[during] = CLASSES.index(activity.label)
    return numbers


def _labels(time_s: _Array, segments: list[Segment]) -> NDArray[np.str_]:
    starts_s = [segment.start_s - 1e-4 for segment in segments]
    labels = np.array([segment.label for segment in segments])
    return labels[np.searchsorted(starts_s, time_s) - 1]


def _figures(cases: list[Leg]) -> Iterator[tuple[str, float]]:
    by_class = f1_by_class(cases)
    yield "As worn", float(np.mean(list(by_class.values())))
    yield from ((f"  {name}", score) for name, score in by_class.items())
    for side in ("left", "right"):
        yield f"  {side} legs", macro_f1(leg for leg in cases if leg.side == side)
    for person in map(str, TEST_PEOPLE):
        yield f"  person {person}", macro_f1(leg for leg in cases if leg.person == person)
    yield "Anywhere round the leg, with --up", macro_f1(turned(cases, z_up), "z")
    yield "Each any way, after a walk", macro_f1(turned(after_a_walk(cases), unlike))
    yield "Both any way but alike", macro_f1(turned(cases, alike))
    by_class = f1_by_class(turned(cases, unlike))
    yield "Each any way", float(np.mean(list(by_class.values())))
    yield "  the four gaits", float(np.mean([by_class[name] for name in CLASSES[:4]]))
    yield "Thigh and shank swapped", macro_f1(replace(c, accel_g=c.accel_g[:, ::-1]) for c in cases)
    yield "Not clipped at 2 g (simulated)", macro_f1(unclipped(cases))
    yield "Played at 0.7 of the speed", macro_f1(slowed(cases, 0.7))
    yield from ((f"Daphnet {name}: share of stairs", share) for name, share in stairs_in_daphnet())


if __name__ == "__main__":
    for name, figure in _figures(legs()):
        print(f"{name:40}{figure:.3f}", flush=True)
