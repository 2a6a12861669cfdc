"""Hourly totals, from a board that has no room for single events."""

from dataclasses import dataclass

from pisada.timeline.items import Item


@dataclass(frozen=True)
class HourTotals(Item):
    TIMES = ("start_s", "end_s")

    start_s: float
    end_s: float
    steps: int
