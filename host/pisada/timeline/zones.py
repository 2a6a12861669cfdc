"""Normal steps, anomalous steps and rest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pisada.timeline.items import Entry, Item, Span


@dataclass(frozen=True)
class Zone(Span):
    label: str


@dataclass(frozen=True)
class Swing(Item):
    time_s: float
    amplitude_deg: float
    label: str


def decode(span: Span, entries: Sequence[Entry], setup: Mapping[str, Any]) -> dict[str, list[Any]]:
    return {}
