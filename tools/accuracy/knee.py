"""The figures of docs/knee.md: `python -m tools.accuracy.knee [--template FILE] [--plot FILE]`."""

import argparse
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pisada import engines, knee
from pisada.knee import (
    KneeAnalysis,
    KneeRecording,
    Template,
    knee_angle,
    template_from,
    write_template,
)
from pisada.knee.curves import Cycles, cut_cycles, fit_curve
from pisada.knee.simulator import SimulatedKnee, Spell, simulate
from pisada.results import run_job
from tools.accuracy import knee_sets
from tools.accuracy.knee_sets import Leg, matches

_Array = NDArray[np.float64]
_ACTIVITIES = {
    "walking": knee_sets.WALKING,
    "running": knee_sets.RUNNING,
    "stairs up": knee_sets.STAIRS_UP,
    "stairs down": knee_sets.STAIRS_DOWN,
    "standing": knee_sets.STANDING,
    "sitting": knee_sets.SITTING,
}
_BREAK_S = 2.5
_STRIKE_DELAY_MS = 25  # the median on the tuning people


@dataclass
class Score:
    """A pair counts for recall by its reference's time, and for precision by its own."""

    true: int = 0
    found: int = 0
    found_right: int = 0
    errors_s: list[float] = field(default_factory=list)

    @property
    def recall(self) -> float:
        return len(self.errors_s) / max(self.true, 1)

    @property
    def precision(self) -> float:
        return self.found_right / max(self.found, 1)

    def add(
        self, true_s: _Array, found_s: _Array, true: NDArray[np.bool_], found: NDArray[np.bool_]
    ) -> None:
        """The masks choose which of them count."""
        rows, columns = matches(true_s, found_s)
        self.true += int(true.sum())
        self.found += int(found.sum())
        self.found_right += int(found[columns].sum())
        self.errors_s += (found_s[columns] - true_s[rows])[true[rows]].tolist()

    def __str__(self) -> str:
        text = f"{self.true} true, {self.found} found"
        if self.errors_s:
            text += f", recall {self.recall:.3f}, precision {self.precision:.3f}"
            errors_ms = 1000 * np.array(self.errors_s)
            text += f", {errors_ms.mean():+.0f} ms (SD {errors_ms.std():.0f})"
        return text


def find(recording: KneeRecording) -> KneeAnalysis:
    """What `pisada analyze` gives, without the activities."""
    job = engines.Job("knee", {"has_heel": recording.heel is not None})
    return run_job(recording, job, "host", KneeAnalysis)


def strikes_s(analysis: KneeAnalysis) -> _Array:
    return np.array([stride.heel_strike_s for stride in analysis.knee_strides])


def score(legs: Iterable[Leg], activity: int = knee_sets.WALKING) -> Score:
    """Every heel strike counts, a walk's first and last too."""
    total = Score()
    for leg in legs:
        true_s, found_s = leg.heel_strikes_s, strikes_s(find(leg.recording))
        total.add(true_s, found_s, leg.during(activity, true_s), leg.during(activity, found_s))
    return total


def angle_errors_deg(simulated: SimulatedKnee) -> _Array:
    time_s, angle_deg = knee_angle(simulated.recording)
    return angle_deg - np.interp(time_s, simulated.recording.time_s, simulated.angle_deg)


def rms(values: _Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def walking_cycles(legs: Iterable[Leg]) -> dict[int, Cycles]:
    """By person, cut at the derived heel strikes. Without a stand, strides straighten to zero."""
    shipped = knee.default_template()
    straight = replace(
        shipped, angle_deg=tuple(np.array(shipped.angle_deg) - min(shipped.angle_deg))
    )
    parts = defaultdict(list)
    for leg in legs:
        walking_s = leg.heel_strikes_s[leg.during(knee_sets.WALKING, leg.heel_strikes_s)]
        parts[leg.person].append(cut_cycles(*knee_angle(leg.recording, straight), walking_s))
    return {person: Cycles.pooled(cycles) for person, cycles in parts.items()}


def _shipped_template() -> Template:
    """From equally many strides of each tuning person."""
    people = walking_cycles(knee_sets.hugadb("tuning")).values()
    count = min(map(len, people))
    chosen = [cycles.where(np.arange(count) * len(cycles) // count) for cycles in people]
    return template_from(fit_curve(Cycles.pooled(chosen)), _STRIKE_DELAY_MS)


def _edges(legs: Sequence[Leg]) -> Score:
    """Only the first and the last heel strike of each walk."""
    total = Score()
    for leg in legs:
        true_s, found_s = leg.heel_strikes_s, strikes_s(find(leg.recording))
        masks = []
        for times_s in (true_s, found_s):
            breaks = np.diff([-np.inf, *times_s, np.inf]) > _BREAK_S
            masks.append((breaks[:-1] | breaks[1:]) & leg.during(knee_sets.WALKING, times_s))
        total.add(true_s, found_s, *masks)
    return total


def _show_hugadb(half: str, plot: Path | None) -> None:
    legs = list(knee_sets.hugadb(half))
    print(f"HuGaDB, {half}")
    for name, activity in _ACTIVITIES.items():
        level = [
            stride.level
            for leg in legs
            for stride in find(leg.recording).knee_strides
            if stride.stride_time_s
            and leg.during(activity, stride.heel_strike_s - stride.stride_time_s / 2)
        ]
        print(f"  {name}: {score(legs, activity)}; {sum(level)} of {len(level)} strides level")
    print(f"  first and last of a walk: {_edges(legs)}")
    for person in knee_sets.PEOPLE[half]:
        print(f"  person {person}: {score(leg for leg in legs if leg.person == person)}")
    walks = [leg for leg in legs if leg.during(knee_sets.WALKING, leg.heel_strikes_s).sum() >= 8]
    recordings = [leg.recording for leg in walks]
    swapped = [replace(one, thigh=one.shank, shank=one.thigh) for one in recordings]
    right, wrong = (sum(find(one).swapped for one in some) for some in (swapped, recordings))
    print(f"  of {len(walks)} legs, called swapped: {right} when they are, {wrong} when not")
    curves = {person: fit_curve(cycles) for person, cycles in walking_cycles(legs).items()}
    for person, curve in curves.items():
        print(f"  person {person}, {curve.strides} strides: {curve.landmarks()}")
    if plot:
        import plotly.graph_objects as go

        lines = [go.Scatter(y=curve.angle_deg, name=str(name)) for name, curve in curves.items()]
        go.Figure(lines).write_html(plot)


def _show_simulated() -> None:
    print("Simulated, 2 deg/s of bias and 10 degrees of mounting error; 10 people a row")
    for stride_s in (0.8, 1.1, 1.4, 1.8):
        for name, share, start_s in (("standing", 1, 0), ("stiff", 0.4, 0), ("mid-walk", 1, 6)):
            plan = [Spell("standing", 3), Spell("walking", 40, stride_s, share)]
            total, errors_deg = Score(), []
            for seed in range(100, 110):
                side = ("left", "right")[seed % 2]
                simulated = simulate(plan, seed=seed, side=side, start_s=start_s)
                true_s, found_s = simulated.heel_strikes_s, strikes_s(find(simulated.recording))
                total.add(true_s, found_s, true_s >= 0, found_s >= 0)
                errors_deg.append(rms(angle_errors_deg(simulated)))
            print(f"  {stride_s} s, {name}: {total}; at worst {max(errors_deg):.1f} degrees RMS")
    errors = angle_errors_deg(simulate([Spell("standing", 3), Spell("walking", 3600)], seed=100))
    print(
        "  an hour's walk, by tens of minutes:",
        *(f"{rms(e):.2f}" for e in np.array_split(errors, 6)),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--template", type=Path, help="only rebuild the shipped template, here")
    parser.add_argument("--plot", type=Path, help="draw the reporting people's curves, as HTML")
    arguments = parser.parse_args()
    if arguments.template:
        write_template(arguments.template, _shipped_template())
        return
    _show_simulated()
    _show_hugadb("tuning", None)
    _show_hugadb("reporting", arguments.plot)


if __name__ == "__main__":
    main()
