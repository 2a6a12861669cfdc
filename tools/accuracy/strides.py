"""Prints the figures in docs/strides.md: `python -m tools.accuracy.strides`.

The data sets are split by person into a tuning and a reporting half; that page says what was
chosen on which.
"""

from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment
from scipy.spatial.transform import Rotation

from pisada.engines import EventList, feed_run
from pisada.recording import Recording
from pisada.timeline import Entry, Span
from pisada.timeline.strides import Stride, decode, side
from pisada_device.frames import CHANNELS, COUNTS_PER_DPS
from pisada_device.leg.axis import LookAhead, SwingAxis
from pisada_device.leg.strides import StrideDetector
from pisada_device.leg.strides._swings import SwingFinder
from pisada_device.leg.strides._travel import POSITION
from pisada_device.pipeline import Pipeline
from tools.accuracy import foot_sets, freezing_sets
from tools.accuracy.foot_sets import Leg, Pair

_Array = NDArray[np.float64]

HALVES = ("tuning", "reporting")

_TUNING_VOISARD = {1, 4, 6, 9, 12, 14, 17}  # as for steps
_TUNING_HUGADB = {1, 6, 10}
_HUGADB_GAITS = {1: "walking", 2: "running", 3: "stairs up", 4: "stairs down"}
_ON_TIME_S = 0.1
_SAME_STRIDE_S = 0.25


@dataclass(frozen=True)
class Score:
    """`errors` has a row for each matched stride: toe-off and heel strike in ms, length in cm."""

    true_count: int
    found_count: int
    errors: _Array

    @property
    def recall(self) -> float:
        return len(self.errors) / self.true_count

    @property
    def precision(self) -> float:
        return len(self.errors) / self.found_count

    @property
    def f1(self) -> float:
        return 2 * len(self.errors) / (self.true_count + self.found_count)

    @property
    def mean_absolute(self) -> _Array:
        return np.asarray(np.abs(self.errors).mean(axis=0))


def find(recording: Recording, on_foot: bool = True) -> list[Stride]:
    """What `pisada analyze` gives, without the rest of the placement's pipeline."""
    sink = EventList()
    axis = SwingAxis(on_foot, {})
    pipeline = LookAhead(axis, [StrideDetector(sink, axis, {})])
    strides = []
    for run in recording.runs():
        sink.events.clear()
        feed_run(pipeline, run)
        entries = [
            Entry(event.kind, round(run.start_s + event.time_ms / 1000, 3), event.values)
            for event in sink.events
        ]
        strides += decode(Span(run.start_s, run.end_s), entries, pipeline.describe())["strides"]
    return strides


def voisard(half: str) -> list[Leg]:
    return [leg for leg in foot_sets.voisard() if _half(leg.subject in _TUNING_VOISARD) == half]


def truong(half: str) -> list[Leg]:
    return [leg for leg in foot_sets.truong() if _half(leg.subject % 2 == 1) == half]


def hugadb(half: str) -> list[Pair]:
    return [pair for pair in foot_sets.hugadb() if _half(pair.subject in _TUNING_HUGADB) == half]


def by_heel_strike(legs: Iterable[Leg], within_s: float = _ON_TIME_S) -> Score:
    """Matches heel strikes one to one, inside each leg's scored spans."""
    scores = []
    for leg in legs:
        found = _rows(find(leg.recording))
        lengths_m = leg.lengths_m if len(leg.lengths_m) else np.full(len(leg.swings_s), np.nan)
        true = np.column_stack([leg.swings_s, lengths_m])
        found = found[_inside(found[:, 1], leg.scored_s, _ON_TIME_S)]
        scores.append(_matched(true[_inside(true[:, 1], leg.scored_s, 0)], found, within_s))
    return _pooled(scores)


def by_movement(legs: Iterable[Leg]) -> Score:
    """A labelled movement is found if a heel strike lies in it. A second one there is false."""
    true_count = found_count = hits = 0
    for leg in legs:
        strikes_s = _rows(find(leg.recording))[:, 1]
        true_count += len(leg.swings_s)
        found_count += len(strikes_s)
        hits += sum(bool(_inside(strikes_s, [tuple(span_s)], 0).any()) for span_s in leg.swings_s)
    return Score(true_count, found_count, np.full((hits, 3), np.nan))


def shank_against_foot(pairs: Iterable[tuple[Recording, Recording, NDArray[np.bool_]]]) -> Score:
    """Takes the foot's strides as true, at the samples marked."""
    scores = []
    for foot, shank, scored in pairs:
        rows = _rows(find(foot)), _rows(find(shank, on_foot=False))
        true, found = (r[np.interp(r[:, 1], foot.time_s, scored) > 0.5] for r in rows)
        scores.append(_matched(true, found, _ON_TIME_S))
    return _pooled(scores)


def sides(legs: Iterable[tuple[Recording, str | None]], on_foot: bool = True) -> Counter[str]:
    """Of the recordings with at least ten strides."""
    return Counter(
        {None: "unknown", true_side: "as labelled"}.get(side(strides), "opposite")
        for recording, true_side in legs
        if len(strides := find(recording, on_foot)) >= 10
    )


def turned(leg: Leg, seed: int) -> Leg:
    """As if the sensor had been mounted at random."""
    rotation = Rotation.from_quat(np.random.default_rng(seed).normal(size=4)).as_matrix()
    was = leg.recording
    assert was.gyro_dps is not None
    recording = Recording(was.time_s, was.accel_g @ rotation, was.gyro_dps @ rotation)
    return replace(leg, recording=recording)


def degraded(leg: Leg, every: int = 1, range_g: float = 16, offset_dps: float = 0) -> Leg:
    """As from a poorer sensor: each `every`th sample, clipped, and with a gyroscope offset."""
    was = leg.recording
    assert was.gyro_dps is not None
    accel_g = np.clip(was.accel_g[::every], -range_g, range_g)
    gyro_dps = was.gyro_dps[::every] + offset_dps * np.array([0.6, -0.64, 0.48])
    return replace(leg, recording=Recording(was.time_s[::every], accel_g, gyro_dps))


class _Track(Pipeline):
    """Keeps each swing's travel as a vector, and the rates to turn them into one frame by."""

    def __init__(self, axis: SwingAxis) -> None:
        self._finder = SwingFinder(axis)
        self.rates: list[NDArray[np.int64]] = []
        self.moves_mm: dict[int, list[int]] = {}

    def feed(self, frames: "array[int]", count: int) -> None:
        self.rates.append(np.reshape(frames[: CHANNELS * count], (-1, CHANNELS))[:, 3:])
        while self._finder.next_in(frames, count):
            if self._finder.swing.angle_deg >= 10:
                moved_mm = self._finder.path[POSITION : POSITION + 3]
                self.moves_mm[self._finder.swing.rest_ms // 10] = list(moved_mm)

    def finish(self) -> None:
        pass


def loop_m() -> tuple[float, float]:
    """The sum of foot-xio's strides, and how far from the start they end, on the level."""
    recording = foot_sets.xio().recording
    axis = SwingAxis(True, {})
    track = _Track(axis)
    feed_run(LookAhead(axis, [track]), recording.runs()[0])
    turns = np.radians(np.vstack(track.rates) / COUNTS_PER_DPS) / LookAhead.rate_hz
    steps = Rotation.from_rotvec((turns[1:] + turns[:-1]) / 2).as_matrix()
    poses = list(accumulate(steps, np.matmul, initial=np.eye(3)))
    end_mm = sum(poses[frame] @ move_mm for frame, move_mm in track.moves_mm.items())
    walked_m = sum(stride.length_m or 0 for stride in find(recording))
    up = recording.accel_g[:100].mean(axis=0)
    return walked_m, float(np.linalg.norm(np.cross(end_mm, up)) / np.linalg.norm(up)) / 1000


def _half(tuning: bool) -> str:
    return HALVES[not tuning]


def _rows(strides: Sequence[Stride]) -> _Array:
    rows = [(stride.toe_off_s, stride.heel_strike_s, stride.length_m) for stride in strides]
    return np.array(rows, float).reshape(-1, 3)


def _inside(times_s: _Array, spans_s: Sequence[foot_sets.Span], by_s: float) -> NDArray[np.bool_]:
    within = [(start - by_s <= times_s) & (times_s <= end + by_s) for start, end in spans_s]
    return np.asarray(np.any(within, axis=0))


def _matched(true: _Array, found: _Array, within_s: float) -> Score:
    apart_s = np.abs(true[:, 1, None] - found[:, 1])
    rows, columns = linear_sum_assignment(np.minimum(apart_s, 2 * within_s))
    close = apart_s[rows, columns] <= within_s + 1e-9
    errors = (found[columns[close]] - true[rows[close]]) * (1000, 1000, 100)
    return Score(len(true), len(found), errors)


def _pooled(scores: Sequence[Score]) -> Score:
    return Score(
        sum(score.true_count for score in scores),
        sum(score.found_count for score in scores),
        np.vstack([score.errors for score in scores]),
    )


def _show(name: str, score: Score) -> None:
    line = f"  {name:30}{len(score.errors):5} of {score.true_count:<5}"
    line += f" recall {score.recall:.3f} precision {score.precision:.3f} F1 {score.f1:.3f}"
    for label, column in zip(("toe-off", "heel strike", "length"), score.errors.T, strict=True):
        known = column[~np.isnan(column)]
        if len(known):
            line += f"  {label} {np.abs(known).mean():.1f} ({known.mean():+.1f}, {known.std():.1f})"
    print(line)


def _show_set(legs: list[Leg], score: Callable[[Iterable[Leg]], Score]) -> None:
    _show("as recorded", score(legs))
    cohorts = sorted({leg.cohort for leg in legs})
    for cohort in cohorts if len(cohorts) > 1 else []:
        _show(cohort, score(leg for leg in legs if leg.cohort == cohort))
    _show("mounted at random", score(turned(leg, seed) for seed, leg in enumerate(legs)))
    _show("every second sample", score(degraded(leg, every=2) for leg in legs))
    _show("every fourth sample", score(degraded(leg, every=4) for leg in legs))
    _show("clipped at 4 g", score(degraded(leg, range_g=4) for leg in legs))
    _show("offset of 10 deg/s", score(degraded(leg, offset_dps=10) for leg in legs))
    print("  side:", dict(sides((leg.recording, leg.side) for leg in legs)))


def main() -> None:
    print("Errors are mean absolute (bias, standard deviation), in ms and cm.")
    for half in HALVES:
        print(f"foot-voisard, {half}")
        _show_set(voisard(half), by_heel_strike)
        print(f"foot-truong, {half}")
        _show_set(truong(half), by_movement)
        print(f"hugadb, {half}: the shank against the foot")
        pairs = hugadb(half)
        for number, gait in _HUGADB_GAITS.items():
            _show(
                gait, shank_against_foot((p.foot, p.shank, p.activities == number) for p in pairs)
            )
        print("  side, foot:", dict(sides((p.foot, p.side) for p in pairs)))
        print("  side, shank:", dict(sides(((p.shank, p.side) for p in pairs), on_foot=False)))
    print("fog-stanford, tuning: the right shank against its foot, outside freezes")
    feet, rights, lefts = (freezing_sets.stanford((s,)) for s in ("foot_r", "ankle_r", "ankle_l"))
    both = zip(feet, rights, strict=True)
    _show("walking", shank_against_foot((f.recording, s.recording, f.labels == 0) for f, s in both))
    shanks = [(t.recording, "right") for t in rights] + [(t.recording, "left") for t in lefts]
    print("  side, foot:", dict(sides((trial.recording, "right") for trial in feet)))
    print("  side, shank:", dict(sides(shanks, on_foot=False)))
    print("foot-gaitmap, reporting")
    _show_set(foot_sets.gaitmap(), lambda legs: by_heel_strike(legs, _SAME_STRIDE_S))
    print("foot-xio, tuning: {:.2f} m of strides end {:.2f} m from the start".format(*loop_m()))


if __name__ == "__main__":
    main()
