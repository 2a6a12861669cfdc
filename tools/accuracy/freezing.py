"""Prints the figures in docs/freezing.md: `python -m tools.accuracy.freezing`.

Everything goes through the firmware's resampler and integer kernels. A patient is scored with
weights and thresholds fitted without that patient; healthy people, with the shipped ones.
"""

from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from pisada.engines import EventList, feed_run
from pisada.recording import Recording
from pisada.timeline import freezes
from pisada.timeline.items import Entry, Span
from pisada_device.leg.freezing import freeze_detector
from pisada_device.leg.freezing._detector import FreezeDetector
from pisada_device.pipeline import Pipeline
from pisada_device.records import Sink
from tools.accuracy import foot_sets, freezing_sets
from tools.accuracy.freezing_fit import fit
from tools.accuracy.freezing_sets import FROZEN, NOT_FROZEN, Trial

Builder = Callable[[Sink], Pipeline]
Finder = Callable[[Recording, Builder], list[Span]]

SHIPPED: Builder = partial(freeze_detector, settings={})
PUBLISHED: Builder = partial(freeze_detector, settings={"procedure": "published"})

_POLL_FRAMES = 10  # the firmware's loop asks for the cue every 100 ms
_CUE_GRACE_S = 1  # a cue so soon after a brief episode still answers it


def logged(recording: Recording, build: Builder = SHIPPED) -> list[Span]:
    sink = EventList()
    detector = build(sink)
    found: list[Span] = []
    for run in recording.runs():
        sink.events.clear()
        feed_run(detector, run)
        entries = [Entry(e.kind, run.start_s + e.time_ms / 1000, e.values) for e in sink.events]
        found += freezes.decode(Span(run.start_s, run.end_s), entries, {})["freezes"]
    return found


def cued(recording: Recording, build: Builder = SHIPPED) -> list[Span]:
    """When the cue is wanted, knowing only the past."""
    found = []
    for run in recording.runs():
        poller = _Poller(build(EventList()))
        feed_run(poller, run, block_frames=len(run.frames))
        times_s = np.arange(1, len(poller.wanted) + 1) * _POLL_FRAMES / poller.rate_hz
        found += _spans(np.array(poller.wanted, bool), run.start_s + times_s)
    return found


class _Poller(Pipeline):
    rate_hz = 100

    def __init__(self, detector: Pipeline) -> None:
        self._detector = detector
        self.wanted: list[bool] = []

    def feed(self, frames: "array[int]", count: int) -> None:
        for first in range(0, count - _POLL_FRAMES + 1, _POLL_FRAMES):
            self._detector.feed(frames[6 * first : 6 * (first + _POLL_FRAMES)], _POLL_FRAMES)
            self.wanted.append(self._detector.wants_cue())

    def finish(self) -> None:
        self._detector.finish()


@cache
def without(person: str) -> Builder:
    weights = fit([trial for trial in freezing_sets.patients() if trial.person != person])
    return partial(FreezeDetector, weights=weights)


@dataclass(frozen=True)
class Score:
    """The first two are per sample. A delay is 0 where the verdict came before the episode."""

    sensitivity: float
    specificity: float
    episodes: int
    delays_s: list[float]  # of the episodes that were found
    false_episodes: int  # those that touch no labelled one
    frozen_s: float
    found_s: float


def score(trials: Iterable[Trial], find: Finder = logged, build: Builder | None = None) -> Score:
    """Pooled over the trials. Unless `build` is given, each patient is left out of the fit."""
    truth, verdicts, seconds, delays_s = [], [], [], []
    episodes = false_episodes = 0
    grace_s = _CUE_GRACE_S if find is cued else 0
    for trial in trials:
        time_s = trial.recording.time_s
        found = find(trial.recording, build or without(trial.person))
        verdict = np.zeros(len(time_s), bool)
        for span in found:
            verdict[_within(time_s, span.start_s, span.end_s)] = True
            labels = trial.labels[_within(time_s, span.start_s - grace_s, span.end_s)]
            false_episodes += NOT_FROZEN in labels and FROZEN not in labels
        for span in _spans(trial.labels == FROZEN, time_s):
            episodes += 1
            hits = np.flatnonzero(verdict[_within(time_s, span.start_s, span.end_s + grace_s)])
            delays_s += list(hits[:1] * time_s[1])
        truth.append(trial.labels)
        verdicts.append(verdict)
        seconds.append(np.full(len(time_s), time_s[1]))
    label, said, sample_s = map(np.concatenate, (truth, verdicts, seconds))
    return Score(
        said[label == FROZEN].mean() if episodes else np.nan,
        1 - said[label == NOT_FROZEN].mean(),
        episodes,
        delays_s,
        false_episodes,
        sample_s[label == FROZEN].sum(),
        sample_s[said & (label >= NOT_FROZEN)].sum(),
    )


def false_alarms(
    trials: Iterable[Trial], find: Finder = logged, build: Builder = SHIPPED
) -> dict[str, tuple[int, float]]:
    """Episodes and hours for each activity of HuGaDB. An episode counts where its middle is."""
    at_episodes: list[int] = []
    at_seconds: list[int] = []
    for trial in trials:
        time_s = trial.recording.time_s
        middles_s = [(span.start_s + span.end_s) / 2 for span in find(trial.recording, build)]
        at_episodes += list(trial.labels[np.searchsorted(time_s[:-1], middles_s)])
        at_seconds += list(trial.labels[np.searchsorted(time_s, np.arange(0.5, time_s[-1]))])
    return {
        name: (int(np.isin(at_episodes, labels).sum()), np.isin(at_seconds, labels).sum() / 3600)
        for name, labels in freezing_sets.HUGADB_ACTIVITIES.items()
    }


def episodes_in(
    legs: Sequence[foot_sets.Leg], find: Finder = logged, build: Builder = SHIPPED
) -> tuple[int, float]:
    """Episodes and hours."""
    count = sum(len(find(leg.recording, build)) for leg in legs)
    return count, sum(leg.recording.time_s[-1] for leg in legs) / 3600


def without_gyroscope(trials: Iterable[Trial]) -> list[Trial]:
    return [replace(t, recording=replace(t.recording, gyro_dps=None)) for t in trials]


def _within(time_s: NDArray[np.float64], start_s: float, end_s: float) -> slice:
    return slice(*np.searchsorted(time_s, [start_s, end_s]))


def _spans(flags: NDArray[np.bool_], time_s: NDArray[np.float64]) -> list[Span]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [Span(*pair) for pair in time_s[np.minimum(edges, len(time_s) - 1)].reshape(-1, 2)]


def _print_score(name: str, result: Score) -> None:
    median_s, late_s = np.percentile(result.delays_s or [np.nan], [50, 90])
    print(
        f"  {name:34} sensitivity {result.sensitivity:6.1%}  specificity {result.specificity:6.1%}"
        f"  found {len(result.delays_s):2} of {result.episodes:2}, {result.false_episodes:3} false"
        f"  delay {median_s:3.1f} s (90 %: {late_s:3.1f} s)"
        f"  frozen {result.found_s:3.0f} s for {result.frozen_s:3.0f} s"
    )


def _print_patients(find: Finder) -> None:
    for trials in (freezing_sets.daphnet(), freezing_sets.stanford()):
        _print_score(trials[0].data_set, score(trials, find))
        for person in sorted({trial.person for trial in trials}):
            _print_score(f"  {person}", score([t for t in trials if t.person == person], find))
        _print_score("  shipped weights (not held out)", score(trials, find, SHIPPED))
        _print_score("  freeze index", score(trials, find, PUBLISHED))
    _print_score("  no gyroscope", score(without_gyroscope(freezing_sets.stanford()), find))
    _print_score("  right foot", score(freezing_sets.stanford(("foot_r",)), find))


def _print_healthy() -> None:
    print("Episodes an hour without freezing: log, cue, freeze index")
    methods = [(logged, SHIPPED), (cued, SHIPPED), (logged, PUBLISHED)]
    rows: dict[str, list[tuple[int, float]]] = {}
    for placement in ("ankle", "foot"):
        counts = [false_alarms(freezing_sets.hugadb(placement), *method) for method in methods]
        rows |= {f"hugadb, {placement}, {name}": [c[name] for c in counts] for name in counts[0]}
    groups = {"foot-voisard": foot_sets.voisard()}
    for leg in foot_sets.truong():
        groups.setdefault(f"foot-truong, {leg.cohort}", []).append(leg)
    rows |= {name: [episodes_in(legs, *m) for m in methods] for name, legs in groups.items()}
    for name, row in rows.items():
        rates = "".join(f"{count / hours:8.1f} ({count:3})" for count, hours in row)
        print(f"  {name:34}{60 * row[0][1]:4.0f} min{rates}")


def main() -> None:
    for title, find in (("The log", logged), ("The cue", cued)):
        print(title)
        _print_patients(find)
    _print_healthy()


if __name__ == "__main__":
    main()
