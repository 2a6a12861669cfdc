"""Hourly totals, from a board that has no room for single events."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pisada.timeline.items import Entry, Item, Span
from pisada_device import records

# Short of the middle, which in a zone such as India's lies on the stroke of every hour.
_FILED_AT_SHARE = 0.45
_SHORTEST_FOR_CADENCE_S = 10  # the time is rounded to the second


@dataclass(frozen=True, kw_only=True)
class HourTotals(Item):
    """What was counted in an hour, or in the part of one that a sync or a restart cut off.

    When within it the steps came is unknown, so it is never divided: it counts whole for the hour,
    day and wearer at `time_s`. It lies within a measured span, of which `unmeasured_s` were lost at
    unknown moments. On the floor, steps are footfalls, bouts are walks, and `labelled_walks[i]` of
    the walks were voted `labels[i]`.
    """

    TIMES = ("time_s", "start_s", "end_s")

    time_s: float
    start_s: float
    end_s: float
    unmeasured_s: float = 0.0
    steps: int
    bouts: int
    walking_s: float = 0.0
    labels: tuple[str, ...] = ()
    labelled_walks: tuple[int, ...] = ()

    @property
    def cadence_spm(self) -> float | None:
        if self.walking_s < _SHORTEST_FOR_CADENCE_S:
            return None
        return 60 * (self.steps - self.bouts) / self.walking_s


def decode(span: Span, entries: Sequence[Entry], setup: Mapping[str, Any]) -> dict[str, list[Any]]:
    names = dict(enumerate(setup.get("classes", [])))
    periods: list[tuple[Entry, Counter[str]]] = []
    for entry in entries:
        if entry.kind == records.TOTALS:
            periods.append((entry, Counter()))
        elif entry.kind == records.CLASS_TOTAL and periods:
            index, walks = entry.values[:2]
            periods[-1][1][names.get(index, "unknown")] += walks
    return {"totals": [_totals(*period) for period in periods]}


def _totals(entry: Entry, walks: Counter[str]) -> HourTotals:
    duration_s, measured_s, steps, bouts, walking_s = entry.values[:5]
    start_s = entry.time_s - duration_s
    return HourTotals(
        time_s=start_s + _FILED_AT_SHARE * duration_s,
        start_s=start_s,
        end_s=entry.time_s,
        unmeasured_s=max(0, duration_s - measured_s),
        steps=steps,
        bouts=bouts,
        walking_s=walking_s,
        labels=tuple(walks),
        labelled_walks=tuple(walks.values()),
    )
