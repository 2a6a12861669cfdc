"""Labelled recordings, ways to vary them, and their scoring, for the activity figures."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from pisada.analysis import analyze
from pisada.models import ActivityModel, load_model
from pisada.recording import Recording
from pisada.timeline import Activity
from pisada.training._scoring import WINDOW_S, Confusion, tally, window_labels

LASTING = ("walking", "running", "stairs_up", "stairs_down", "sitting", "standing", "lying")


@dataclass(frozen=True)
class Case:
    """A recording, and the stretches of it that are scored."""

    recording: Recording
    truth: list[Activity]


@dataclass(frozen=True)
class Scorer:
    """`model` is a folder, or None for the shipped one."""

    placement: str
    model: Path | None
    with_gyro: bool

    def timeline(self, case: Case, up: str | None = None) -> list[Activity]:
        recording = case.recording if self.with_gyro else replace(case.recording, gyro_dps=None)
        return analyze(recording, self.placement, model=self.model, up=up).activities

    def confusion(self, cases: Iterable[Case], up: str | None = None) -> Confusion:
        confusion = Confusion()
        for case in cases:
            given = self.timeline(case, up)
            for true in case.truth:
                labels = window_labels(given, true.start_s, true.end_s)
                confusion.update((true.label, label) for label in labels)
        return confusion

    def percent(
        self, cases: Iterable[Case], up: str | None = None, labels: Sequence[str] = LASTING
    ) -> float:
        right, total = tally(self.confusion(cases, up), labels)
        return 100 * right / total


def turned(cases: Iterable[Case], rotation: Rotation) -> list[Case]:
    matrix = rotation.as_matrix().T
    return [
        Case(Recording(r.time_s, r.accel_g @ matrix, _gyro(r) @ matrix), case.truth)
        for case in cases
        for r in [case.recording]
    ]


def slowed(cases: Iterable[Case], speed: float) -> Iterator[Case]:
    """Simulated slow walking: the same path played at `speed`, so with weaker accelerations."""
    for case in cases:
        r = case.recording
        gravity_g = r.accel_g.mean(axis=0)
        accel_g = gravity_g + (r.accel_g - gravity_g) * speed**2
        truth = [Activity(a.start_s / speed, a.end_s / speed, a.label) for a in case.truth]
        yield Case(Recording(r.time_s / speed, accel_g, _gyro(r) * speed), truth)


def clips(cases: Iterable[Case], longest_s: float = np.inf) -> list[Case]:
    """The middle of each stretch of a lasting class, as a recording of its own."""
    return [
        _cut(case.recording, true, longest_s)
        for case in cases
        for true in case.truth
        if true.label in LASTING and true.duration_s >= WINDOW_S
    ]


def joined(cases: Sequence[Case]) -> Case:
    period_s = cases[0].recording.time_s[1]
    starts_s = np.cumsum([0, *(len(case.recording.time_s) for case in cases)]) * period_s
    accel_g = np.concatenate([case.recording.accel_g for case in cases])
    gyro_dps = np.concatenate([_gyro(case.recording) for case in cases])
    truth = [
        a for case, at_s in zip(cases, starts_s, strict=False) for a in _moved(case.truth, at_s)
    ]
    return Case(Recording(np.arange(len(accel_g)) * period_s, accel_g, gyro_dps), truth)


def labelled_part(case: Case) -> Case:
    start_s, end_s = case.truth[0].start_s, case.truth[-1].end_s
    return Case(_rows(case.recording, start_s, end_s), _moved(case.truth, -start_s))


def print_figures(
    placement: str, model: Path | None, figures: Callable[[Scorer], Iterable[tuple[str, float]]]
) -> None:
    print(f"{'Per cent, unless it says otherwise':50}{'gyro':>7}{'accel':>7}")
    rows = zip(
        *(figures(Scorer(placement, model, with_gyro)) for with_gyro in (True, False)), strict=True
    )
    for (name, with_gyro), (_, without) in rows:
        print(f"{name:50}{with_gyro:7.1f}{without:7.1f}", flush=True)
    for has_gyro in (True, False):
        loaded = load_model(placement, model, has_gyro=has_gyro)
        assert isinstance(loaded, ActivityModel)
        print(
            f"{'gyro' if has_gyro else 'accel'}: .tflite {len(loaded.tflite)} B, device file "
            f"{len(loaded.device_file)} B, arena {loaded.card.arena_bytes} B, "
            f"{loaded.card.multiply_accumulates} multiply-accumulates"
        )


def _gyro(recording: Recording) -> NDArray[np.float64]:
    assert recording.gyro_dps is not None
    return recording.gyro_dps


def _rows(recording: Recording, start_s: float, end_s: float) -> Recording:
    rows = slice(*np.searchsorted(recording.time_s, [start_s - 1e-6, end_s - 1e-6]))
    time_s = recording.time_s[rows]
    return Recording(time_s - time_s[0], recording.accel_g[rows], _gyro(recording)[rows])


def _cut(recording: Recording, true: Activity, longest_s: float) -> Case:
    length_s = min(true.duration_s, longest_s)
    start_s = true.start_s + (true.duration_s - length_s) / 2
    return Case(_rows(recording, start_s, start_s + length_s), [Activity(0, length_s, true.label)])


def _moved(truth: Iterable[Activity], by_s: float) -> list[Activity]:
    return [Activity(a.start_s + by_s, a.end_s + by_s, a.label) for a in truth]
