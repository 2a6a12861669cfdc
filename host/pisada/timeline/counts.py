"""Activity counts and ENMO, epoch by epoch."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from pisada.timeline.items import Entry, Span
from pisada_device import records

# Only a series' two ends are moved to another clock, and within an hour no drift bends.
_LONGEST_S = 3600
_COLUMNS = ("enmo_mg", "axis1", "axis2", "axis3")  # in the order of a record's values


@dataclass(frozen=True)
class CountSeries(Span):
    """Epochs that follow one another. An item for each would be slow: a week can have 600,000."""

    epoch_s: int
    enmo_mg: tuple[int, ...]
    axis1: tuple[int, ...]
    axis2: tuple[int, ...]
    axis3: tuple[int, ...]

    def within(self, start_s: float, end_s: float) -> Self:
        """An epoch is never divided: it goes where its middle is."""
        if start_s <= self.start_s and self.end_s <= end_s:
            return self
        true_epoch_s = self.duration_s / len(self.axis1) if self.axis1 else self.epoch_s
        cut = super().within(start_s, end_s)
        first, end = (
            math.ceil((edge_s - self.start_s) / true_epoch_s - 0.5)
            for edge_s in (cut.start_s, cut.end_s)
        )
        return replace(
            self,
            start_s=self.start_s + first * true_epoch_s,
            end_s=self.start_s + end * true_epoch_s,
            **{name: getattr(self, name)[first:end] for name in _COLUMNS},
        )


def decode(span: Span, entries: Sequence[Entry], setup: Mapping[str, Any]) -> dict[str, list[Any]]:
    """Without the setup, the length of an epoch is unknown, and its counts mean nothing."""
    epoch_s = setup.get("epoch_s")
    groups: list[list[Entry]] = []
    for entry in entries if epoch_s else ():
        if entry.kind != records.EPOCH:
            continue
        if (
            not groups
            or entry.time_s - groups[-1][-1].time_s > 1.5 * setup["epoch_s"]
            or entry.time_s - groups[-1][0].time_s >= _LONGEST_S
        ):
            groups.append([])
        groups[-1].append(entry)
    return {"counts": [_series(group, setup["epoch_s"]) for group in groups]}


def _series(entries: Sequence[Entry], epoch_s: int) -> CountSeries:
    """A record's time is its epoch's end, and it leaves out trailing zeros."""
    rows = [(*entry.values, 0, 0, 0, 0)[:4] for entry in entries]
    start_s = round(entries[0].time_s - epoch_s, 3)
    return CountSeries(start_s, entries[-1].time_s, epoch_s, *zip(*rows, strict=True))
