"""Footfalls and walks, from a sensor on the floor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pisada.timeline.items import Entry, Item, Span


@dataclass(frozen=True)
class Footfall(Item):
    time_s: float


@dataclass(frozen=True)
class Walk(Item):
    TIMES = ("start_s", "end_s")

    start_s: float
    end_s: float


def decode(span: Span, entries: Sequence[Entry], setup: Mapping[str, Any]) -> dict[str, list[Any]]:
    return {}
