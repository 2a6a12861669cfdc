"""A knee's curve, days and bouts, and the comparison of any two walks."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from pisada.knee import KneeAnalysis, KneeRecording, knee_angle
from pisada.knee._analysis import bout_summary
from pisada.knee.curves import Curve, Cycles, compare_curves, fit_curve
from pisada.knee.curves._cycles import is_steady
from pisada.knee.curves._fits import FEWEST_STRIDES
from pisada.knee.curves.walks import cut_walk, logged_walk, walked_curves
from pisada.report import _knee_charts as charts
from pisada.report._charts import Figure
from pisada.report._days import Day
from pisada.report._sections import Section
from pisada.timeline import Timeline

ROLES = {"Before": charts.BLUE, "After": charts.ORANGE}

_FEWEST_FOR_VARIATION = 5
_SWAPPED = (
    "The thigh and shank IMUs were swapped ({}). The knee's angles and heel strikes allow for "
    "that, but the activities do not. Exchange the two IMUs."
)


@dataclass(frozen=True)
class KneeDay:
    title: str
    day: Day
    curve: Curve | None
    bouts: list[dict[str, Any]]


@dataclass(frozen=True)
class KneePart:
    """`body` is the section as body.html takes it."""

    body: Section
    cut_at: str
    cautions: list[str]
    curve: Curve | None
    days: list[KneeDay]
    stride_time_s: float | None
    cv_percent: float | None
    curve_chart: Figure | None
    angle_chart: Figure | None


@dataclass(frozen=True)
class Comparison:
    title: str
    walks: list[KneeDay]
    drawing: dict[str, Any]


class KneePage:
    """Recordings are compared with each other, and a person's days with that person's."""

    roles = ROLES

    def __init__(self, sections: list[Section]) -> None:
        self._parts = {id(section): _part(section) for section in sections}
        groups: dict[str, list[KneeDay]] = defaultdict(list)
        for section in sections:
            days = [day for day in self.part(section).days if day.curve]
            groups["" if section.analysis else section.title] += days
        self.comparisons = [
            Comparison(title, days, _drawing([day.curve for day in days if day.curve]))
            for title, days in groups.items()
            if len(days) > 1
        ]

    def part(self, section: Section) -> KneePart:
        return self._parts[id(section)]


def _part(section: Section) -> KneePart:
    recording, analysis = section.recording, section.analysis
    angle_chart = None
    if isinstance(recording, KneeRecording) and isinstance(analysis, KneeAnalysis):
        time_s, angle_deg = knee_angle(recording, analysis.template)
        walk = cut_walk(time_s, angle_deg, analysis)
        ends_s = [day.start_s for day in section.days[1:]]
        numbers = np.searchsorted(ends_s, walk.cycles.start_s)
        by_day = [walk.cycles.where(numbers == number) for number in range(len(section.days))]
        if len(time_s):
            strikes_s = [stride.heel_strike_s for stride in analysis.knee_strides]
            angle_chart = charts.angle_chart(
                time_s, angle_deg, strikes_s, analysis.gaps, analysis.knee_bouts
            )
    else:
        logged = [walked_curves(day.timeline) for day in section.days]
        walk = logged_walk([curve for curves in logged for curve in curves])
        by_day = [logged_walk(curves).cycles for curves in logged]
    days = [
        KneeDay(_title(section, day), day, _curve(cycles), _bouts(day.timeline))
        for day, cycles in zip(section.days, by_day, strict=True)
    ]
    curve = _curve(walk.cycles)
    stride_time_s, cv_percent = _pace(section.days)
    return KneePart(
        body=replace(section, recording=None),
        cut_at=walk.cut_at,
        cautions=(walk.warnings if curve else []) + _swaps(section),
        curve=curve,
        days=days,
        stride_time_s=stride_time_s,
        cv_percent=cv_percent,
        curve_chart=charts.curve_chart(curve, walk.cycles) if curve else None,
        angle_chart=angle_chart,
    )


def _swaps(section: Section) -> list[str]:
    """A recording's analysis warns of them itself."""
    days = [
        day.title
        for day in section.days
        if not section.analysis and any(n.what == "swapped" for n in day.timeline.knee_notes)
    ]
    return [_SWAPPED.format("; ".join(days))] if days else []


def _title(section: Section, day: Day) -> str:
    if not section.analysis:
        return day.title
    return section.title + day.title.removeprefix("Recording")


def _curve(cycles: Cycles) -> Curve | None:
    return fit_curve(cycles) if len(cycles) >= FEWEST_STRIDES else None


def _bouts(timeline: Timeline) -> list[dict[str, Any]]:
    return [bout_summary(bout, timeline.knee_strides) for bout in timeline.knee_bouts]


def _pace(days: list[Day]) -> tuple[float | None, float | None]:
    """The median time of the steady level strides, and their variation about each bout's mean."""
    bouts_s = []
    for day in days:
        strides = day.timeline.knee_strides
        for is_timed, group in groupby(strides, key=lambda stride: bool(stride.stride_time_s)):
            if is_timed:
                times_s, level = np.array([(one.stride_time_s, one.level) for one in group]).T
                bouts_s.append(times_s[is_steady(times_s, level > 0)])
    bouts_s = [times_s for times_s in bouts_s if len(times_s) >= _FEWEST_FOR_VARIATION]
    if not bouts_s:
        return None, None
    shares = np.concatenate([times_s / times_s.mean() for times_s in bouts_s])
    return float(np.median(np.concatenate(bouts_s))), 100 * float(shares.std(ddof=len(bouts_s)))


def _drawing(curves: list[Curve]) -> dict[str, Any]:
    def pair(before: Curve, after: Curve) -> dict[str, Any]:
        figures = compare_curves(before, after).figures().items()
        tiles = [(text, name if name.startswith("RMS") else name.lower()) for name, text in figures]
        return {"tiles": tiles, "changes": before.changes_to(after)}

    return {
        "headings": list(curves[0].figures()),
        "layout": charts.cycle_layout(curves),
        "walks": [
            {
                "cells": list(curve.figures().values()),
                "traces": [charts.curve_traces(curve, colour) for colour in ROLES.values()],
            }
            for curve in curves
        ],
        "pairs": [[pair(before, after) for after in curves] for before in curves],
    }
