"""Cuts a timeline into days, and sums each up."""

import math
import statistics
from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from pisada.timeline import Gap, Timeline, clipped, extent, retimed
from pisada.timeline.totals import HourTotals

HOUR_S = 3600
_DAY_S = 24 * HOUR_S
# The cadence of a shorter bout rests on too few steps to mean much.
_STEPS_FOR_CADENCE = 10


@dataclass(frozen=True)
class Day:
    """`timeline` is in seconds from `start_s`. `hours` names each of its hours."""

    title: str
    axis_title: str
    start_s: float
    timeline: Timeline
    hours: list[str]

    def steps_by_hour(self) -> list[int]:
        steps_s = self.timeline.step_times_s
        edges = [bisect_left(steps_s, hour * HOUR_S) for hour in range(len(self.hours) + 1)]
        return [
            edges[hour + 1] - edges[hour] + sum(period.steps for period in periods)
            for hour, periods in enumerate(self.totals_by_hour())
        ]

    def totals_by_hour(self) -> list[list[HourTotals]]:
        return [
            [period for period in self.timeline.totals if period.time_s // HOUR_S == hour]
            for hour in range(len(self.hours))
        ]

    def measured_s_by_hour(self) -> list[float]:
        spans_s = [
            sum(
                max(0.0, min(span.end_s, (hour + 1) * HOUR_S) - max(span.start_s, hour * HOUR_S))
                for span in self.timeline.measured
            )
            for hour in range(len(self.hours))
        ]
        return [
            max(0.0, span_s - sum(period.unmeasured_s for period in periods))
            for span_s, periods in zip(spans_s, self.totals_by_hour(), strict=True)
        ]


@dataclass(frozen=True)
class Totals:
    """Where a board kept `hourly` totals, single bouts are unknown, and cadence is a mean."""

    hourly: bool
    steps: int
    bouts: int
    measured_s: float
    walking_s: float
    longest_bout_s: float | None
    cadence_spm: float | None
    gaps: int
    lost_s: float
    activity_s: dict[str, float]


def totals(*days: Day) -> Totals:
    bouts = [bout for day in days for bout in day.timeline.bouts]
    gaps = [gap for day in days for gap in day.timeline.gaps]
    periods = [period for day in days for period in day.timeline.totals]
    steps = sum(sum(day.steps_by_hour()) for day in days)
    bout_count = len(bouts) + sum(period.bouts for period in periods)
    walking_s = sum(bout.duration_s for bout in bouts) + sum(p.walking_s for p in periods)
    unmeasured_s = sum(period.unmeasured_s for period in periods)
    spans_s = sum(span.duration_s for day in days for span in day.timeline.measured)
    if periods:
        intervals = sum(bout.steps - 1 for bout in bouts)
        intervals += sum(period.steps - period.bouts for period in periods if period.walking_s)
        cadence_spm = 60 * intervals / walking_s if walking_s else None
    else:
        cadences_spm = [bout.cadence_spm for bout in bouts if bout.steps >= _STEPS_FOR_CADENCE]
        cadence_spm = statistics.median(cadences_spm) if cadences_spm else None
    activity_s: dict[str, float] = defaultdict(float)
    for day in days:
        for activity in day.timeline.activities:
            activity_s[activity.label] += activity.duration_s
    return Totals(
        hourly=bool(periods),
        steps=steps,
        bouts=bout_count,
        measured_s=max(0.0, spans_s - unmeasured_s),
        walking_s=walking_s,
        longest_bout_s=None if periods else max((b.duration_s for b in bouts), default=None),
        cadence_spm=cadence_spm,
        gaps=len(gaps),
        lost_s=sum(gap.duration_s for gap in gaps) + unmeasured_s,
        activity_s=dict(activity_s),
    )


def calendar_days(timeline: Timeline, zone: ZoneInfo) -> list[Day]:
    """The local days on which a stretch or a gap begins or ends, or anything was measured."""
    dates = set()
    for span in [*timeline.measured, *timeline.gaps]:
        first, last = (datetime.fromtimestamp(s, zone).date() for s in (span.start_s, span.end_s))
        between = () if isinstance(span, Gap) else range((last - first).days)
        dates |= {first, last, *(first + timedelta(days) for days in between)}
    days = []
    for date in sorted(dates):
        midnight = datetime.combine(date, time(), zone)
        start_s = midnight.timestamp()
        length_s = datetime.combine(date + timedelta(1), time(), zone).timestamp() - start_s
        hours = [
            datetime.fromtimestamp(start_s + hour * HOUR_S, zone)
            for hour in range(math.ceil(length_s / HOUR_S))
        ]
        if length_s == _DAY_S:
            axis_title, names = "Local time", [f"{hour:%H}" for hour in hours]
        else:
            axis_title = f"Time at UTC{midnight:%z} (the clocks change on this day)"
            names = [f"{hour:%H %Z}" for hour in hours]
        day = Day(
            f"{date:%a %d %b %Y}", axis_title, start_s, _part(timeline, start_s, length_s), names
        )
        days += [day] if extent(day.timeline) else []
    return days


def elapsed_days(timeline: Timeline, title: str, axis_title: str) -> list[Day]:
    """Blocks of 24 hours, for a timeline that has no date."""
    span = extent(timeline)
    count = math.ceil(span.end_s / _DAY_S) if span else 0
    days = [
        Day(
            title if count == 1 else f"{title}, day {index + 1}",
            axis_title,
            index * _DAY_S,
            _part(timeline, index * _DAY_S, _DAY_S),
            [f"+{24 * index + hour}" for hour in range(24)],
        )
        for index in range(count)
    ]
    return [day for day in days if extent(day.timeline)]


def _part(timeline: Timeline, start_s: float, length_s: float) -> Timeline:
    return retimed(clipped(timeline, start_s, start_s + length_s), lambda s: round(s - start_s, 3))
