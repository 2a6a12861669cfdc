"""What happened when: the one form of result, for a recording and for a board's log."""

from pisada.timeline._timeline import (
    ITEM_TYPES,
    Timeline,
    add_run,
    clipped,
    extend,
    extent,
    retimed,
)
from pisada.timeline.items import Activity, Bout, Entry, Gap, Item, Span

__all__ = [
    "ITEM_TYPES",
    "Activity",
    "Bout",
    "Entry",
    "Gap",
    "Item",
    "Span",
    "Timeline",
    "add_run",
    "clipped",
    "extend",
    "extent",
    "retimed",
]
