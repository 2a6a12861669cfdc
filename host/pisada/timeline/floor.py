"""Footfalls and walks, from a sensor on the floor. docs/floor.md defines each field."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from statistics import fmean
from typing import Any

from pisada.timeline.items import Entry, Item, Span
from pisada_device import records
from pisada_device.floor import codes, layout
from pisada_device.frames import FINE_COUNTS_PER_G

SIDES = ("left", "right")
_DB_PER_LEVEL = 10 * math.log10(2) / codes.LEVELS_PER_OCTAVE
_HALF_RANGE = (layout.BIASED_MASK + 1) // 2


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
    otherwise have no sign. `noise` and `threshold` are RMS values over 96 ms, from when
    the walk began; but a threshold set by hand is the least `peak`.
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
    threshold_by_hand: bool = False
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
    if len(longest) >= layout.FEWEST_FOR_ASYMMETRY:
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
    walks: list[Walk] = []
    footfalls: list[Footfall] = []
    for group in _by_walk(entries):
        found: list[Footfall] = []
        for kind, time_s, values in group:
            if kind == records.FOOTFALL:
                sequence = found[-1].sequence + (values[0] & layout.NEW_SEQUENCE) if found else 0
                found.append(_footfall(time_s, values, sequence, setup))
        if not found:
            continue
        # A damaged log can lack the start of a walk, and a power cut its WALK record.
        first_foot = setup.get("first_foot") if group[0].kind == records.FIRST_STEP else None
        walk, found = make_walk(found, first_foot, setup.get("unit", "g"))
        if group[-1].kind == records.WALK:
            walk = _as_recorded(walk, found, group[-1].values, setup)
        walks.append(walk)
        footfalls += found
    return {"footfalls": footfalls, "walks": walks}


def _by_walk(entries: Sequence[Entry]) -> list[list[Entry]]:
    groups: list[list[Entry]] = []
    for entry in entries:
        if entry.kind in (records.FIRST_STEP, records.FOOTFALL, records.WALK):
            if (
                entry.kind == records.FIRST_STEP
                or not groups
                or groups[-1][-1].kind == records.WALK
            ):
                groups.append([])
            groups[-1].append(entry)
    return groups


def _footfall(
    time_s: float, values: Sequence[int], sequence: int, setup: Mapping[str, Any]
) -> Footfall:
    flags, *rest = values
    code = dict(zip(layout.PLAIN, rest, strict=False))
    for (index, bias), value in zip(layout.BIASED, rest[len(code) :], strict=False):
        if index in codes.LEVELS:
            code[index] = (code[codes.RMS] + bias - value) & layout.BIASED_MASK
        else:
            code[index] = ((bias - value + _HALF_RANGE) & layout.BIASED_MASK) - _HALF_RANGE
    return Footfall(
        time_s=time_s,
        duration_s=code[codes.DURATION] / codes.RATE_HZ,
        cut_short=bool(flags & layout.CUT_SHORT),
        peak=_amplitude(code[codes.PEAK], setup),
        energy=_rounded(_amplitude(code[codes.ENERGY], setup) ** 2 / codes.RATE_HZ),
        std=_amplitude(code[codes.STD], setup),
        rms=_amplitude(code[codes.RMS], setup),
        kurtosis=_rounded(2 ** (code[codes.KURTOSIS] / codes.LEVELS_PER_OCTAVE)),
        skewness=code[codes.SKEWNESS] / 16,
        mean_deviation=_amplitude(code[codes.MEAN_DEVIATION], setup),
        mean_frequency_hz=code[codes.MEAN_FREQUENCY] / 2,
        median_frequency_hz=code[codes.MEDIAN_FREQUENCY] / 2,
        label=_label(flags >> layout.CLASS_SHIFT, setup),
        sequence=sequence,
    )


def _as_recorded(
    walk: Walk, footfalls: list[Footfall], values: Sequence[int], setup: Mapping[str, Any]
) -> Walk:
    walk = replace(
        walk,
        noise=_amplitude(values[layout.NOISE], setup),
        threshold=_amplitude(values[layout.THRESHOLD], setup),
        threshold_by_hand=bool(setup.get("threshold")),
    )
    if values[layout.WINNER]:
        walk = replace(
            walk,
            label=_label(values[layout.WINNER], setup),
            votes=values[layout.VOTES],
            near_tie=values[layout.VOTES] - values[layout.RUNNER_UP_VOTES] <= layout.NEAR_TIE,
        )
    if values[layout.ASYMMETRIES] and values[layout.FOOTFALLS] == len(footfalls):
        step_time, duration, energy = (
            value - layout.EVEN for value in values[layout.ASYMMETRIES : layout.WALK_SIZE]
        )
        asymmetries = step_time / 10, duration / 10, energy / 4 * _DB_PER_LEVEL
        walk = with_asymmetry(walk, asymmetries, footfalls[0].side if walk.sided else None)
    return walk


def _amplitude(level: int, setup: Mapping[str, Any]) -> float:
    counts = 2 ** (level / (2 * codes.LEVELS_PER_OCTAVE))
    return _rounded(counts / setup.get("counts_per_unit", FINE_COUNTS_PER_G))


def _label(number: int, setup: Mapping[str, Any]) -> str | None:
    classes = setup.get("classes", [])
    return (classes[number - 1] if number <= len(classes) else "unknown") if number else None


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
