"""A walk's features, foot by foot."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import fmean, stdev
from typing import NamedTuple

from pisada.timeline.floor import Footfall, Walk

_FEWEST_FOOTFALLS = 5  # the first has no times, and leaves two whole steps with each foot
_ROUNDING_S = 0.002


class Scale(NamedTuple):
    """The unit in which amplitudes are shown, and how many of it make one of the recording's."""

    unit: str
    factor: float

    @classmethod
    def of(cls, unit: str | None) -> "Scale":
        return cls("mg", 1000) if unit == "g" else cls("units", 1)

    def number(self, value: float | None) -> str:
        return "\N{EN DASH}" if value is None else _digits(self.factor * value)

    def amplitude(self, value: float) -> str:
        return f"{self.number(value)} {self.unit}"


@dataclass(frozen=True)
class FeetTable:
    """Each row is a feature, its mean and deviation for either foot, and their asymmetry."""

    feet: tuple[str, str]
    sided: bool
    counts: tuple[int, int]
    rows: list[tuple[str, str, str, str]]


def footfalls_of(walk: Walk, footfalls: Sequence[Footfall]) -> Sequence[Footfall]:
    first = bisect_left(footfalls, walk.start_s - _ROUNDING_S, key=lambda one: one.time_s)
    end = bisect_right(footfalls, walk.end_s + _ROUNDING_S, key=lambda one: one.time_s)
    return footfalls[first:end]


def longest_sequence(footfalls: Sequence[Footfall]) -> list[Footfall]:
    """Across a break the feet may be swapped, so they are compared within one sequence."""
    sequences = [list(group) for _, group in groupby(footfalls, lambda one: one.sequence)]
    return max(sequences, key=len, default=[])


def foot_name(footfall: Footfall) -> str:
    return footfall.side.capitalize() if footfall.side else f"Foot {'AB'[footfall.foot]}"


def feet_table(sequence: Sequence[Footfall], scale: Scale) -> FeetTable | None:
    if len(sequence) < _FEWEST_FOOTFALLS:
        return None
    one, other = sorted((sequence[1::2], sequence[2::2]), key=lambda foot: foot_name(foot[0]))
    sided = one[0].side is not None
    unit, factor = scale
    rows = []
    for title, name, times in (
        ("Step time, ms", "step_time_s", 1000),
        ("Stride time, ms", "stride_time_s", 1000),
        ("S: duration, ms", "duration_s", 1000),
        ("T: gap before, ms", "gap_s", 1000),
        (f"E: energy, {unit}² s", "energy", factor**2),
        ("V: cadence, steps/s", "cadence_hz", 1),
        (f"Peak, {unit}", "peak", factor),
        (f"Standard deviation, {unit}", "std", factor),
        (f"RMS, {unit}", "rms", factor),
        ("Kurtosis", "kurtosis", 1),
        ("Skewness", "skewness", 1),
        (f"Mean deviation, {unit}", "mean_deviation", factor),
        ("Mean frequency, Hz", "mean_frequency_hz", 1),
        ("Median frequency, Hz", "median_frequency_hz", 1),
        (f"Mean power, {unit}²", "power", factor**2),
    ):
        values = [
            [times * value for footfall in foot if (value := getattr(footfall, name)) is not None]
            for foot in (one, other)
        ]
        rows.append(
            (title, _spread(values[0]), _spread(values[1]), _asymmetry(name, values, sided))
        )
    return FeetTable((foot_name(one[0]), foot_name(other[0])), sided, (len(one), len(other)), rows)


def _asymmetry(name: str, values: list[list[float]], sided: bool) -> str:
    """As a walk's own are: of the mean for most, and in decibels for energy and power."""
    if name in ("stride_time_s", "skewness"):  # the one is both feet's, the other is about zero
        return ""
    if name in ("energy", "power"):
        one, other = (fmean(10 * math.log10(value) for value in foot) for foot in values)
        difference, unit = one - other, "dB"
    else:
        one, other = map(fmean, values)
        difference, unit = (200 * (one - other) / (one + other) if one + other else 0), "%"
    return f"{difference:+z.1f} {unit}" if sided else f"{abs(difference):.1f} {unit}"


def _spread(values: list[float]) -> str:
    mean = fmean(values)
    if len(values) < 2:
        return _digits(mean)
    deviation = stdev(values)
    size = max(abs(mean), deviation)
    return f"{_digits(mean, size)} ± {_digits(deviation, size)}"


def _digits(value: float, size: float | None = None) -> str:
    """To the third digit of `size`."""
    size = abs(value) if size is None else size
    if size and not 1e-4 <= size < 1e6:
        return f"{value:.2e}"
    return f"{value:z,.{max(0, 2 - math.floor(math.log10(size))) if size else 0}f}"
