"""Episodes of freezing of gait."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from pisada.timeline.items import Entry, Span
from pisada_device import records
from pisada_device.leg.freezing import BEGAN, ENDED, REMINDER_MS

_REMINDER_S = REMINDER_MS / 1000
_LONGEST_SILENCE_S = 1.5 * _REMINDER_S  # any longer, and a record is missing


@dataclass(frozen=True)
class Freeze(Span):
    """`continued` marks the rest of an episode that began in an earlier hour or day."""

    continued: bool = False

    def within(self, start_s: float, end_s: float) -> Self:
        continued = self.continued or start_s > self.start_s
        return replace(super().within(start_s, end_s), continued=continued)


def decode(span: Span, entries: Sequence[Entry], setup: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Where an episode's start or end was lost, it reaches one reminder beyond what is known."""
    episodes: list[list[float]] = []
    ongoing_s = None  # the time of the last record, unless that was an end
    for kind, time_s, values in entries:
        if kind != records.FREEZE or not values:
            continue
        if values[0] == BEGAN:
            episodes.append([time_s, time_s])
        elif ongoing_s is None or time_s - ongoing_s > _LONGEST_SILENCE_S:
            episodes.append([time_s - _REMINDER_S, time_s])
        ongoing_s = None if values[0] == ENDED else time_s
        episodes[-1][1] = time_s if ongoing_s is None else time_s + _REMINDER_S

    freezes: list[Freeze] = []
    for start_s, end_s in episodes:
        start_s = max(round(start_s, 3), freezes[-1].end_s if freezes else span.start_s)
        end_s = min(round(end_s, 3), span.end_s)
        if end_s > start_s:
            freezes.append(Freeze(start_s, end_s))
    return {"freezes": freezes}
