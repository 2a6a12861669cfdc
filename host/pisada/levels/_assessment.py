"""Grades counts into levels, and sums them up by day."""

import datetime as dt
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pisada.levels._epochs import Epochs
from pisada.levels._limits import DEFAULT_LIMITS, LEVELS, Limits
from pisada.levels._wear import minute_of_rows, runs_of, worn_rows
from pisada.timeline import Span

_DAY_S = 86_400
_LEAST_OF_A_MINUTE_S = 45


@dataclass(frozen=True, kw_only=True)
class DayLevels:
    """A calendar day or a block of 24 h, on the clock of the epochs, whose `rows` it has.

    `number` is 1 for the recording's first. `date` is that of its start, if there is one.
    `minutes` is by level. `counts_per_minute` (vertical) and `enmo_mg` are means over the wear.
    """

    number: int
    date: dt.date | None
    start_s: float
    end_s: float
    rows: slice
    measured_minutes: float
    wear_minutes: float
    valid: bool
    minutes: dict[str, float]
    counts_per_minute: float | None
    enmo_mg: float | None


@dataclass(frozen=True, kw_only=True)
class Graded:
    """Minutes, or single epochs: each one's first row, length, and vertical counts per minute.

    `level` is an index into `LEVELS`, or -1 where too little was measured or worn.
    """

    first_rows: NDArray[np.intp]
    length_s: int
    counts_per_minute: NDArray[np.float64]
    level: NDArray[np.intp]


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """`worn` has a flag for each epoch. `days` are those on which anything was measured."""

    epochs: Epochs
    limits: Limits
    worn: NDArray[np.bool_]
    graded: Graded
    days: list[DayLevels]

    @property
    def minutes(self) -> dict[str, float]:
        """By level, over all the wear, whether on a valid day or not."""
        return _minutes(self.graded.level, self.graded.length_s)

    @property
    def wear_minutes(self) -> float:
        return _tidy(int(self.worn.sum()) * self.epochs.epoch_s / 60)

    @property
    def valid_days(self) -> list[DayLevels]:
        return [day for day in self.days if day.valid]

    @property
    def valid(self) -> bool:
        return len(self.valid_days) >= max(self.limits.valid_days, 1)

    @property
    def is_short(self) -> bool:
        """A single day or less, of which it says little that it is not a valid week."""
        return self.epochs.duration_s <= _DAY_S

    def daily_minutes(self) -> dict[str, float] | None:
        """By level, the unweighted mean of the valid days."""
        if not (days := self.valid_days):
            return None
        return {name: _tidy(sum(d.minutes[name] for d in days) / len(days)) for name in LEVELS}

    def non_wear(self) -> list[Span]:
        start_s, epoch_s = self.epochs.start_s, self.epochs.epoch_s
        return [
            Span(start_s + int(first) * epoch_s, start_s + int(end) * epoch_s)
            for first, end in zip(*runs_of(self.epochs.measured & ~self.worn), strict=True)
        ]


def assess(epochs: Epochs, limits: Limits = DEFAULT_LIMITS) -> Assessment:
    """Find non-wear on the whole recording, grade the rest, and only then cut it into days."""
    worn = worn_rows(epochs, limits)
    graded = _grade(epochs, worn, limits)
    days = []
    for number, (start_s, end_s) in enumerate(pairwise(_day_edges(epochs, limits)), 1):
        rows = slice(epochs.row_at(start_s), epochs.row_at(end_s))
        if not (measured := int(epochs.measured[rows].sum())):
            continue
        its_wear = worn[rows]
        wear_s = int(its_wear.sum()) * epochs.epoch_s
        counts = int(epochs.counts[rows, 0][its_wear].sum(dtype=np.int64))
        enmo_mg = None if epochs.enmo_mg is None else epochs.enmo_mg[rows][its_wear]
        first, end = np.searchsorted(graded.first_rows, [rows.start, rows.stop])
        days.append(
            DayLevels(
                number=number,
                date=dt.datetime.fromtimestamp(start_s, epochs.zone).date()
                if epochs.zone
                else None,
                start_s=start_s,
                end_s=end_s,
                rows=rows,
                measured_minutes=_tidy(measured * epochs.epoch_s / 60),
                wear_minutes=_tidy(wear_s / 60),
                valid=wear_s > 0 and wear_s >= round(3600 * limits.valid_day_h),
                minutes=_minutes(graded.level[first:end], graded.length_s),
                counts_per_minute=_tidy(60 * counts / wear_s) if wear_s else None,
                enmo_mg=_tidy(float(enmo_mg.mean())) if wear_s and enmo_mg is not None else None,
            )
        )
    return Assessment(epochs=epochs, limits=limits, worn=worn, graded=graded, days=days)


def _grade(epochs: Epochs, worn: NDArray[np.bool_], limits: Limits) -> Graded:
    """A minute with a little missing is scaled up; one that the recording's end cuts is left."""
    rows = np.arange(len(epochs))
    by_epoch = limits.per_epoch or 60 % epochs.epoch_s != 0
    length_s = epochs.epoch_s if by_epoch else 60
    groups = rows if by_epoch else minute_of_rows(epochs, rows)
    sizes = np.bincount(groups)
    measured_s = np.bincount(groups, epochs.measured) * epochs.epoch_s
    counts_per_minute = 60 * np.bincount(groups, epochs.counts[:, 0]) / np.maximum(measured_s, 1)
    counted = (
        (sizes * epochs.epoch_s == length_s)
        & (measured_s >= min(length_s, _LEAST_OF_A_MINUTE_S))
        & (2 * np.bincount(groups, worn) * epochs.epoch_s >= measured_s)
    )
    level = np.searchsorted(limits.levels_cpm, counts_per_minute, side="right")
    return Graded(
        first_rows=np.cumsum(sizes) - sizes,
        length_s=length_s,
        counts_per_minute=counts_per_minute,
        level=np.where(counted, level, -1),
    )


def _day_edges(epochs: Epochs, limits: Limits) -> list[float]:
    """Local midnights, which are 23 or 25 h apart when the clocks change; or every 24 h."""
    count = epochs.duration_s // _DAY_S + 4
    if epochs.zone is None or limits.days == "24h":
        return [epochs.start_s + day * _DAY_S for day in range(count)]
    first = dt.datetime.fromtimestamp(epochs.start_s + epochs.epoch_s / 2, epochs.zone).date()
    return [
        dt.datetime.combine(first + dt.timedelta(day), dt.time(), epochs.zone).timestamp()
        for day in range(count)
    ]


def _minutes(level: NDArray[np.intp], length_s: int) -> dict[str, float]:
    tally = np.bincount(level[level >= 0], minlength=len(LEVELS))
    return {name: _tidy(int(n) * length_s / 60) for name, n in zip(LEVELS, tally, strict=True)}


def _tidy(value: float) -> float:
    """Whole numbers print without a point."""
    value = round(value, 2)
    return int(value) if value == int(value) else value
