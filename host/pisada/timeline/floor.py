"""Footfalls and walks, from a sensor on the floor. docs/floor.md defines each field."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from statistics import fmean
from typing import Any

from pisada.timeline.items import Entry, Item, Span

SIDES = ("left", "right")
_FEWEST_FOR_ASYMMETRY = 5  # two whole steps with each foot


@dataclass(frozen=True, kw_only=True)
class Footfall(Item):
    """`time_s` is the impact. Amplitudes are in its walk's `unit`, and energy in unit² s.

    Footfalls are counted into `foot` 0 and 1 within a `sequence`, and an uneven interval begins
    the walk's next sequence. Times that would reach back across such a break are None.
    """

    time_s: float
    duration_s: float
    cut_short: bool = False  # it had not died away when its window ended
    peak: float
    energy: float
    std: float
    rms: float
    kurtosis: float
    skewness: float
    mean_deviation: float
    mean_frequency_hz: float
    median_frequency_hz: float
    label: str | None = None
    sequence: int = 0
    foot: int = 0
    side: str | None = None
    gap_s: float | None = None
    step_time_s: float | None = None
    stride_time_s: float | None = None

    @property
    def end_s(self) -> float:
        return self.time_s + self.duration_s

    @property
    def power(self) -> float:
        return self.rms**2

    @property
    def cadence_hz(self) -> float | None:
        """From the end of the footfall before to the end of this one."""
        return None if self.gap_s is None else 1 / (self.gap_s + self.duration_s)


@dataclass(frozen=True, kw_only=True)
class Walk(Item):
    """From the first impact to the last. `unit` is "g", or None for the recording's own.

    Asymmetries come from the longest sequence. They are left less right where `sided`, and
    otherwise have no sign. `noise` and `threshold` are those in force when the walk began.
    """

    TIMES = ("start_s", "end_s")

    start_s: float
    end_s: float
    footfalls: int
    sequences: int = 1
    step_time_s: float | None = None
    step_time_asymmetry_percent: float | None = None
    duration_asymmetry_percent: float | None = None
    energy_asymmetry_db: float | None = None
    sided: bool = False
    unit: str | None = "g"
    noise: float | None = None
    threshold: float | None = None
    label: str | None = None
    votes: int | None = None
    near_tie: bool | None = None

    @property
    def stride_time_s(self) -> float | None:
        return None if self.step_time_s is None else 2 * self.step_time_s

    @property
    def cadence_spm(self) -> float | None:
        return None if self.step_time_s is None else 60 / self.step_time_s


def make_walk(
    footfalls: Sequence[Footfall], first_foot: str | None = None, unit: str | None = "g"
) -> tuple[Walk, list[Footfall]]:
    """One walk, and its footfalls with feet, sides and intervals filled in by `sequence`."""
    sequences = [
        _counted(list(group), None if number else first_foot)
        for number, group in groupby(footfalls, lambda footfall: footfall.sequence)
    ]
    counted = [footfall for sequence in sequences for footfall in sequence]
    step_times_s = [footfall.step_time_s for footfall in counted if footfall.step_time_s]
    walk = Walk(
        start_s=counted[0].time_s,
        end_s=counted[-1].time_s,
        footfalls=len(counted),
        sequences=len(sequences),
        step_time_s=round(fmean(step_times_s), 4) if step_times_s else None,
        unit=unit,
    )
    longest = max(sequences, key=len)
    if len(longest) >= _FEWEST_FOR_ASYMMETRY:
        walk = with_asymmetry(walk, _asymmetries(longest), longest[0].side)
    return walk, counted


def with_asymmetry(walk: Walk, foot_0_less_1: Sequence[float], foot_0: str | None) -> Walk:
    """Takes the asymmetries of step time, duration and energy, and the side of foot 0 if known."""
    step_time, duration, energy = (
        round({"left": value, "right": -value, None: abs(value)}[foot_0], 2)
        for value in foot_0_less_1
    )
    return replace(
        walk,
        step_time_asymmetry_percent=step_time,
        duration_asymmetry_percent=duration,
        energy_asymmetry_db=energy,
        sided=foot_0 is not None,
    )


def _counted(sequence: list[Footfall], first_foot: str | None) -> list[Footfall]:
    def since(index: int, back: int, instant: str) -> float | None:
        if index < back:
            return None
        return round(sequence[index].time_s - float(getattr(sequence[index - back], instant)), 6)

    return [
        replace(
            footfall,
            foot=index % 2,
            side=first_foot and SIDES[(SIDES.index(first_foot) + index) % 2],
            gap_s=since(index, 1, "end_s"),
            step_time_s=since(index, 1, "time_s"),
            stride_time_s=since(index, 2, "time_s"),
        )
        for index, footfall in enumerate(sequence)
    ]


def _asymmetries(sequence: list[Footfall]) -> list[float]:
    """The first footfall has no step time, and is left out of all three."""
    feet = sequence[2::2], sequence[1::2]

    def percent(name: str) -> float:
        one, other = (fmean(getattr(footfall, name) for footfall in foot) for foot in feet)
        return 200 * (one - other) / (one + other) if one + other else 0.0

    one, other = (fmean(10 * math.log10(footfall.energy) for footfall in foot) for foot in feet)
    return [percent("step_time_s"), percent("duration_s"), one - other]


def decode(span: Span, entries: Sequence[Entry], setup: Mapping[str, Any]) -> dict[str, list[Any]]:
    return {}
