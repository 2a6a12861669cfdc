"""Steps and their class on the ankle and the foot: `python -m tools.accuracy.ankle`.

Settings were chosen on people with odd numbers and on simulations with seeds below 100. Figures
are for the others, unless `--tuning` is given.
"""

import argparse
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from pisada.leg import LegAnalysis, analyze_leg
from pisada.leg.simulator import SimulatedLeg, acted_trial, simulate
from pisada.recording import Recording
from pisada.settings import DEFAULTS, Settings
from tools.accuracy import foot_sets, freezing_sets, shank_sets

PUBLISHED = Settings(procedure="published")
PLACEMENTS = ("ankle", "foot")

_MATCH_S = 0.3
_PAUSE_S = 2.0
_TRIALS = 10


@dataclass
class Shuffles:
    """Counts over simulated walks. The first and last step of a walk need not be found."""

    shuffled: int = 0
    caught: int = 0
    called: int = 0
    rightly_called: int = 0
    steps: int = 0
    true_steps: int = 0

    def add(self, truth: SimulatedLeg, analysis: LegAnalysis) -> None:
        paused = np.diff(truth.step_times_s, prepend=-np.inf, append=np.inf) > _PAUSE_S
        wanted = truth.shuffled & ~paused[:-1] & ~paused[1:]
        called_s = [swing.time_s for swing in analysis.swings if swing.label == "anomalous"]
        apart_s = np.abs(np.subtract.outer(called_s, truth.step_times_s))
        matched = np.zeros(len(wanted), bool)
        matched[apart_s.argmin(axis=1)[apart_s.min(axis=1) < _MATCH_S]] = True
        self.shuffled += int(wanted.sum())
        self.caught += int((matched & wanted).sum())
        self.called += len(called_s)
        self.rightly_called += int((matched & truth.shuffled).sum())
        self.steps += analysis.steps
        self.true_steps += len(wanted)

    @property
    def sensitivity(self) -> float:
        return self.caught / self.shuffled

    @property
    def precision(self) -> float:
        return self.rightly_called / max(1, self.called)


def acted(
    placement: str,
    seeds: Iterable[int],
    shuffle_m: float | None = None,
    settings: Settings = DEFAULTS,
) -> Shuffles:
    score = Shuffles()
    for seed in seeds:
        side = foot_sets.SIDES[seed % 2]
        truth = simulate(placement, acted_trial(seed, shuffle_m), side=side, seed=seed)
        score.add(truth, analyze_leg(truth.recording, placement, settings=settings))
    return score


def anomalous_share(labels: Iterable[str]) -> float:
    """Of the steps that have a class."""
    counts = Counter(labels)
    return counts["anomalous"] / (counts["anomalous"] + counts["normal"])


def labels_of(recording: Recording, placement: str, settings: Settings = DEFAULTS) -> list[str]:
    return [swing.label for swing in analyze_leg(recording, placement, settings=settings).swings]


def _row(*cells: object) -> None:
    print("|", " | ".join(f"{c:.1%}" if isinstance(c, float) else str(c) for c in cells), "|")


def _shares(name: str, by_person: dict[object, list[str]], published: list[str]) -> None:
    labels = [label for person in by_person.values() for label in person]
    worst = max(map(anomalous_share, by_person.values()))
    shares = anomalous_share(labels), worst, anomalous_share(published)
    _row(name, len(by_person), len(labels), *shares)


def _people(parity: int) -> None:
    print("\n| Walkers | People | Steps | Anomalous | Highest person | Published procedure |")
    feet = {"foot-voisard": [leg for leg in foot_sets.voisard() if leg.subject % 2 == parity]}
    for leg in foot_sets.truong():
        if leg.subject % 2 == parity:
            feet.setdefault(f"foot-truong, {leg.cohort}", []).append(leg)
    groups = {name: [(leg.subject, leg.recording) for leg in legs] for name, legs in feet.items()}
    patients = freezing_sets.stanford()
    groups["fog-stanford, ankle"] = [(int(t.person[2:]), t.recording) for t in patients]
    for name, walks in groups.items():
        placement = "ankle" if "ankle" in name else "foot"
        by_person: dict[object, list[str]] = {}
        published = []
        for person, recording in walks:
            by_person.setdefault(person, []).extend(labels_of(recording, placement))
            published += labels_of(recording, placement, PUBLISHED)
        _shares(name, by_person, published)
    for placement in PLACEMENTS:
        _hugadb(placement, parity)

    print("\n| Feet | Labelled | Steps found | Without the gyroscope |")
    for name, legs in feet.items():
        labelled = 2 * sum(len(leg.swings_s) for leg in legs)
        recordings = [leg.recording for leg in legs]
        _row(name, labelled, *(count / labelled for count in _counts(recordings, "foot")))
    shanks = [s for s in shank_sets.hugadb("ankle") if s.subject % 2 == parity]
    print("\n| Shanks | Steps | Without the gyroscope |")
    for name, recordings in (
        ("hugadb", [sensor.recording for sensor in shanks]),
        ("fog-stanford", [trial.recording for trial in patients]),
    ):
        steps, without = _counts(recordings, "ankle")
        _row(name, steps, without / steps)


def _counts(recordings: list[Recording], placement: str) -> tuple[int, int]:
    return (
        sum(analyze_leg(r, placement).steps for r in recordings),
        sum(analyze_leg(replace(r, gyro_dps=None), placement).steps for r in recordings),
    )


def _hugadb(placement: str, parity: int) -> None:
    sensors = [s for s in shank_sets.hugadb(placement) if s.subject % 2 == parity]
    runs = [
        (
            s,
            analyze_leg(s.recording, placement),
            analyze_leg(s.recording, placement, settings=PUBLISHED),
        )
        for s in sensors
    ]

    def during(activity: str, sensor: shank_sets.Sensor, analysis: LegAnalysis) -> list[str]:
        inside = sensor.during(activity, analysis.step_times_s)
        return [swing.label for swing, kept in zip(analysis.swings, inside, strict=True) if kept]

    for activity in ("walking", "stairs", "running"):
        by_person: dict[object, list[str]] = {}
        published = []
        for sensor, corrected, literal in runs:
            if labels := during(activity, sensor, corrected):
                by_person.setdefault(sensor.subject, []).extend(labels)
            published += during(activity, sensor, literal)
        _shares(f"hugadb, {placement}, {activity}", by_person, published)


def _simulations(first_seed: int) -> None:
    seeds = range(first_seed, first_seed + _TRIALS)
    print("\n| Simulated shuffle | Sensitivity, precision and steps found: ankle | foot |")
    cases: list[tuple[str, float | None, Settings]] = [
        ("0.2 to 0.6 m", None, DEFAULTS),
        ("the same, published procedure", None, PUBLISHED),
        *((f"{length_m} m", length_m, DEFAULTS) for length_m in (0.15, 0.2, 0.3, 0.5, 0.6, 0.7)),
    ]
    for name, length_m, settings in cases:
        scores = [acted(placement, seeds, length_m, settings) for placement in PLACEMENTS]
        cells = (
            f"{s.sensitivity:.0%}, {s.precision:.0%}, {s.steps / s.true_steps:.0%}" for s in scores
        )
        _row(name, *cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true")
    tuning = parser.parse_args().tuning
    _people(parity=1 if tuning else 0)
    _simulations(first_seed=0 if tuning else 100)


if __name__ == "__main__":
    main()
