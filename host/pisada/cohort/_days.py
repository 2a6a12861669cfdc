"""What is kept of a recording: a few sums for each day."""

from bisect import bisect_left
from dataclasses import dataclass, field, replace

import numpy as np

from pisada.levels import Assessment, DayLevels
from pisada.template_models import Intervals


@dataclass(frozen=True, kw_only=True)
class Day:
    """Sums rather than means, so that the parts of a day from two loggers can be added.

    `worn_s` has the start and end of the wear, and `intervals` the number of each activity.
    """

    sources: list[str]
    number: int
    date: str | None
    worn_s: list[float]
    measured_minutes: float
    wear_minutes: float
    valid: bool
    minutes: dict[str, float]
    counts: int
    enmo_mg_minutes: float | None
    steps: int | None
    intervals: dict[str, int]

    def overlaps(self, other: "Day") -> bool:
        if not (self.worn_s and other.worn_s):
            return False
        return self.worn_s[0] < other.worn_s[1] and other.worn_s[0] < self.worn_s[1]

    def plus(self, other: "Day", valid_day_h: float) -> "Day":
        def summed(name: str) -> float | None:
            ours, theirs = getattr(self, name), getattr(other, name)
            return None if ours is None or theirs is None else ours + theirs

        wear_minutes = self.wear_minutes + other.wear_minutes
        edges_s, steps = self.worn_s + other.worn_s, summed("steps")
        return replace(
            self,
            sources=list(dict.fromkeys(self.sources + other.sources)),
            worn_s=[min(edges_s), max(edges_s)],
            measured_minutes=self.measured_minutes + other.measured_minutes,
            wear_minutes=wear_minutes,
            valid=round(60 * wear_minutes) >= round(3600 * valid_day_h),
            minutes={name: ours + other.minutes[name] for name, ours in self.minutes.items()},
            counts=self.counts + other.counts,
            enmo_mg_minutes=summed("enmo_mg_minutes"),
            steps=None if steps is None else int(steps),
            intervals={name: n + other.intervals[name] for name, n in self.intervals.items()}
            if other.intervals
            else {},
        )


@dataclass(frozen=True)
class Result:
    """Of a file, or of one wear of a board, which alone names its `subject`."""

    subject: str | None = None
    days: list[Day] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    failure: str | None = None


def days_of(
    source: str, levels: Assessment, step_times_s: list[float] | None, intervals: Intervals | None
) -> list[Day]:
    epochs, days = levels.epochs, []
    for day in levels.days:
        worn = day.rows.start + np.flatnonzero(levels.worn[day.rows])
        edges = [int(worn[0]), int(worn[-1]) + 1] if len(worn) else []
        enmo_mg_minutes = None
        if epochs.enmo_mg is not None:
            enmo_mg_minutes = float(epochs.enmo_mg[worn].sum(dtype=float)) * epochs.epoch_s / 60
        days.append(
            Day(
                sources=[source],
                number=day.number,
                date=day.date.isoformat() if day.date else None,
                worn_s=[epochs.start_s + row * epochs.epoch_s for row in edges],
                measured_minutes=day.measured_minutes,
                wear_minutes=len(worn) * epochs.epoch_s / 60,
                valid=day.valid,
                minutes=day.minutes,
                counts=int(epochs.counts[worn, 0].sum(dtype=np.int64)),
                enmo_mg_minutes=enmo_mg_minutes,
                steps=_steps(levels, day, step_times_s),
                intervals=intervals.tally(day.start_s, day.end_s) if intervals else {},
            )
        )
    return days


def _steps(levels: Assessment, day: DayLevels, times_s: list[float] | None) -> int | None:
    if times_s is not None:
        return bisect_left(times_s, day.end_s) - bisect_left(times_s, day.start_s)
    steps = levels.epochs.steps
    return None if steps is None else int(steps[day.rows].sum())
