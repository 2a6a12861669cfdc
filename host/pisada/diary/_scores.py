"""How well detected activities agree with a diary, interval by interval."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from statistics import fmean
from typing import NamedTuple


class Interval(NamedTuple):
    """`accepted` has the diary's main class first."""

    day: str
    accepted: tuple[str, ...]
    detected: str

    def reference(self, *, tolerant: bool) -> str:
        return self.detected if tolerant and self.detected in self.accepted else self.accepted[0]


@dataclass(frozen=True)
class Agreement:
    """Shares from 0 to 1. All but `recall` are of all the intervals scored.

    A class is *deleted* where the diary has it and another was detected, and *inserted* in the
    reverse case, so each adds up to the error. `majority_baseline` is the accuracy of the best
    constant answer. `recall` has only the classes that occur in the diary.
    """

    accuracy: float
    majority_baseline: float
    deletions: dict[str, float]
    insertions: dict[str, float]
    recall: dict[str, float]


@dataclass(frozen=True)
class Period:
    """`detected` is each class's share. Of a mix, `strict` accepts only the first class."""

    intervals: int
    detected: dict[str, float]
    strict: Agreement
    tolerant: Agreement


@dataclass(frozen=True)
class DiaryScore:
    """`mean_of_days` counts each day alike, and `overall` each interval.

    `confusion["strict" or "tolerant"][diary][detected]` and `left_out` count intervals.
    `free_text_minutes` has each entry that names no class.
    """

    classes: list[str]
    interval_s: int
    days: dict[str, Period]
    mean_of_days: Period
    overall: Period
    confusion: dict[str, dict[str, dict[str, int]]]
    left_out: dict[str, int]
    free_text_minutes: dict[str, float]
    warnings: list[str]

    def to_json(self) -> dict[str, object]:
        """The fields of `pisada diary --json`."""
        return asdict(self)


def confusion(
    intervals: Sequence[Interval], classes: Sequence[str], *, tolerant: bool
) -> dict[str, dict[str, int]]:
    pairs = Counter((one.reference(tolerant=tolerant), one.detected) for one in intervals)
    return {true: {given: pairs[true, given] for given in classes} for true in classes}


def period(intervals: Sequence[Interval], classes: Sequence[str]) -> Period:
    detected = Counter(one.detected for one in intervals)
    return Period(
        len(intervals),
        {name: detected[name] / len(intervals) for name in classes},
        _agreement(intervals, classes, tolerant=False),
        _agreement(intervals, classes, tolerant=True),
    )


def _agreement(
    intervals: Sequence[Interval], classes: Sequence[str], *, tolerant: bool
) -> Agreement:
    table, total = confusion(intervals, classes, tolerant=tolerant), len(intervals)
    right = {name: table[name][name] for name in classes}
    written = {name: sum(table[name].values()) for name in classes}
    given = {name: sum(row[name] for row in table.values()) for name in classes}
    accepting = Counter(
        name for one in intervals for name in one.accepted[: None if tolerant else 1]
    )
    return Agreement(
        accuracy=sum(right.values()) / total,
        majority_baseline=max(accepting.values()) / total,
        deletions={name: (written[name] - right[name]) / total for name in classes},
        insertions={name: (given[name] - right[name]) / total for name in classes},
        recall={name: right[name] / written[name] for name in classes if written[name]},
    )


def mean_of(days: Sequence[Period]) -> Period:
    def mean_agreement(each: Sequence[Agreement]) -> Agreement:
        return Agreement(
            fmean(one.accuracy for one in each),
            fmean(one.majority_baseline for one in each),
            by_class([one.deletions for one in each]),
            by_class([one.insertions for one in each]),
            by_class([one.recall for one in each]),
        )

    def by_class(shares: Sequence[Mapping[str, float]]) -> dict[str, float]:
        found = {name: [one[name] for one in shares if name in one] for name in days[0].detected}
        return {name: fmean(values) for name, values in found.items() if values}

    return Period(
        sum(day.intervals for day in days),
        by_class([day.detected for day in days]),
        mean_agreement([day.strict for day in days]),
        mean_agreement([day.tolerant for day in days]),
    )
