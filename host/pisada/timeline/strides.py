"""The strides of the leg that wears the sensor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pisada.timeline.items import Entry, Item, Span


@dataclass(frozen=True)
class Stride(Item):
    TIMES = ("heel_strike_s", "toe_off_s")

    toe_off_s: float
    heel_strike_s: float


def decode(span: Span, entries: Sequence[Entry], setup: Mapping[str, Any]) -> dict[str, list[Any]]:
    return {}
