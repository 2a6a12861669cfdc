"""Assembles a log's blocks into one timeline for each boot."""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from pisada.log.clock import Anchor
from pisada.log.decode import Block, Record
from pisada.timeline import Entry, Gap, Span, Timeline, add_run
from pisada_device import records

# A pipeline takes up to this long to decide. Where a run breaks off without a STOP, its last
# seconds are therefore not known to be complete, and count as measured only up to the last record.
_UNDECIDED_MS = 10_000

MISSING_BLOCKS = "log damaged or synced elsewhere"
LOG_FULL = "log full"
_STOP_REASONS = {
    0: "log damaged",
    records.OVERRUN: "sensor overrun",
    records.BUS_ERROR: "sensor bus error",
    records.NO_SENSOR: "no sensor",
    records.LOG_FULL: LOG_FULL,
    records.INTERRUPTED: "stopped from the computer",
    records.FAULT: "firmware error",
    records.NO_THIGH: "no IMU on the thigh",
    records.NO_SHANK: "no IMU on the shank",
}


@dataclass
class Boot:
    """`timeline` is in seconds since boot. `last_stop` is why it ends, if the log says."""

    number: int
    setup: dict[str, Any] = field(default_factory=dict)
    anchors: list[Anchor] = field(default_factory=list)
    timeline: Timeline = field(default_factory=Timeline)
    sensor_rate_hz: float | None = None
    last_stop: str | None = None


def assemble(blocks: Iterable[Block]) -> list[Boot]:
    """`blocks` are those of one log, in any order. A block given twice counts once."""
    by_boot: dict[int, dict[int, Block]] = defaultdict(dict)
    for block in blocks:
        by_boot[block.boot][block.number] = block
    return [
        _Assembler(number, [block for _, block in sorted(numbered.items())]).boot
        for number, numbered in sorted(by_boot.items())
    ]


def _is_event(record: Record) -> bool:
    return record.kind < records.START and record.kind not in (records.TOTALS, records.CLASS_TOTAL)


class _Assembler:
    def __init__(self, number: int, blocks: list[Block]) -> None:
        self.boot = Boot(number)
        self._run_start_ms: int | None = None
        self._events: list[Record] = []
        self._known_until_ms: int | None = None  # where the timeline so far ends
        # First, because the names of the classes may come after their first use.
        for block in blocks:
            for record in block.records:
                self._note(record)

        previous = None
        for block in blocks:
            if block.number != (previous.number + 1 if previous else 0):
                self._skip_missing(previous, block)
            for record in block.records:
                self._follow(record, block)
            previous = block
        self._break_off(blocks[-1])

    def _note(self, record: Record) -> None:
        if record.kind == records.SETUP:
            setup = json.loads(record.content)
            # An ATmega that was flashed anew no longer knows the model of an earlier boot.
            if setup.get("model") or not self.boot.setup.get("model"):
                self.boot.setup = setup
        elif record.kind == records.ANCHOR:
            self.boot.anchors.append(Anchor(record.time_ms, *record.values[:2]))
        elif record.kind == records.RATE:
            self.boot.sensor_rate_hz = record.values[2] / 1000

    def _follow(self, record: Record, block: Block) -> None:
        if record.kind == records.START:
            self._start(record.time_ms)
        elif record.kind == records.ONGOING and self._run_start_ms is None:
            # What was undecided when the missing block closed is in this one.
            found_ms = [other.time_ms for other in block.records if _is_event(other)]
            self._start(min([record.time_ms, *found_ms]))
            if record.values[0]:
                self._events.append(Record(records.ACTIVITY, 0, (record.values[0] - 1,)))
        elif record.kind == records.STOP:
            self._stop(record.time_ms, _STOP_REASONS.get(record.values[0], "unknown"))
        elif record.kind == records.TOTALS and self._run_start_ms is None:
            self._advance(record.time_ms)  # Nothing was measured in it, so the gap goes on.
        elif record.kind < records.START:
            self._events.append(record)

    def _skip_missing(self, previous: Block | None, following: Block) -> None:
        if previous and following.start_ms == previous.end_ms:
            return  # Only a copy of the setup is gone.
        if previous:
            self._break_off(previous)
        self._stop(self._known_until_ms or 0, MISSING_BLOCKS)

    def _break_off(self, last: Block) -> None:
        if self._run_start_ms is not None:
            decided_ms = [last.end_ms - _UNDECIDED_MS, *(event.time_ms for event in self._events)]
            self._stop(max(decided_ms), None)

    def _start(self, time_ms: int) -> None:
        self._run_start_ms = self._advance(time_ms)
        self.boot.last_stop = None

    def _stop(self, time_ms: int, reason: str | None) -> None:
        if self._run_start_ms is None:
            self._advance(time_ms)
        else:
            self._known_until_ms = end_ms = max(time_ms, self._run_start_ms)
            entries = [Entry(e.kind, e.time_ms / 1000, e.values) for e in self._events]
            if end_ms > self._run_start_ms:
                span = Span(self._run_start_ms / 1000, end_ms / 1000)
                add_run(self.boot.timeline, span, entries, self.boot.setup)
            self._run_start_ms, self._events = None, []
        self.boot.last_stop = reason

    def _advance(self, time_ms: int) -> int:
        """Close the gap that is open, if one is, and return a time that is not in the past."""
        if self._known_until_ms is not None:
            time_ms = max(time_ms, self._known_until_ms)
            if time_ms > self._known_until_ms and self.boot.last_stop:
                gap = Gap(self._known_until_ms / 1000, time_ms / 1000, self.boot.last_stop)
                self.boot.timeline.gaps.append(gap)
        self._known_until_ms = time_ms
        return time_ms
