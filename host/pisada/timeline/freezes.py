"""Episodes of freezing of gait."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pisada.timeline.items import Entry, Span


@dataclass(frozen=True)
class Freeze(Span):
    pass


def decode(span: Span, entries: Sequence[Entry], setup: Mapping[str, Any]) -> dict[str, list[Any]]:
    return {}
