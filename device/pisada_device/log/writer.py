"""Collects records in memory, and writes them out a block at a time."""

import json
from array import array

from micropython import const

from pisada_device import records
from pisada_device.clock import Countdown, Uptime
from pisada_device.log.block import Block, holding
from pisada_device.log.store import Store

# With the pipelines' delay, a power cut costs under a minute.
FLUSH_PERIOD_MS = const(45_000)
_LONGEST_DELAY_MS = const(45_000)
_BLOCK_BYTES = const(768)
_PATIENT_BLOCK_BYTES = const(4096)
_NOT_MEASURING = const(-1)


class Log:
    """Times are milliseconds since boot. No block needs another in order to be read.

    A `patient` log has room for the records that gather while `poll` is asked to wait.
    """

    def __init__(self, store: Store, uptime: Uptime, patient: bool = False) -> None:
        store.count_boot()
        self.store = store
        self._uptime = uptime
        self._block = Block(_PATIENT_BLOCK_BYTES if patient else _BLOCK_BYTES)
        self._next_number = 0
        self._ongoing = _NOT_MEASURING
        self._setup = b"{}"
        self._setups_due = 0
        self._until_flush = Countdown(FLUSH_PERIOD_MS)
        self._until_overdue = Countdown(FLUSH_PERIOD_MS + _LONGEST_DELAY_MS)

    def describe(self, setup: "dict[str, object]") -> None:
        """Say what this boot runs. It is written twice, to outlive a damaged block."""
        self._setup = json.dumps(setup).encode()
        self._setups_due = 2

    def add(
        self, kind: int, time_ms: int, first: int = -1, second: int = -1, third: int = -1
    ) -> None:
        """Add a record of up to three numbers. (A `*values` would allocate.)"""
        if not self._has_room():
            return
        block = self._block
        block.begin_record(kind, time_ms, (first >= 0) + (second >= 0) + (third >= 0))
        if first >= 0:
            block.add_number(first)
        if second >= 0:
            block.add_number(second)
        if third >= 0:
            block.add_number(third)

        if kind == records.START:
            self._ongoing = 0
        elif kind == records.ACTIVITY:
            self._ongoing = first + 1
        elif kind == records.STOP:
            self._ongoing = _NOT_MEASURING

    def add_all(self, kind: int, time_ms: int, values: "array[int]") -> None:
        if self._has_room():
            self._block.add_numbers(kind, time_ms, values)

    def poll(self, wait: bool = False) -> bool:
        """Flush if it is time, or with `wait` only if it is long overdue. True if it did."""
        if (self._until_overdue if wait else self._until_flush).left_ms():
            return False
        self.flush()
        return True

    def flush(self, *, into_reserve: bool = False) -> None:
        """Write the open block. In a full log it waits, unless it ends or is part of a run."""
        self._until_flush.start(FLUSH_PERIOD_MS)
        self._until_overdue.start(FLUSH_PERIOD_MS + _LONGEST_DELAY_MS)
        now_ms = self._uptime.now_ms()
        measuring = self._ongoing != _NOT_MEASURING
        if not self._block.size or (self.store.full and not (measuring or into_reserve)):
            return
        blocks = self._numbered(self._block, now_ms)
        # Cleared before the write: an interrupt in between may lose the block, but not double it.
        self._block.clear(now_ms)
        if measuring:
            self.add(records.ONGOING, now_ms, self._ongoing)
        # Each segment says what it is from, whichever study it goes to.
        if self._setups_due or self.store.starts_segment(len(blocks)):
            blocks += self._setup_block(now_ms)
        self.store.append(blocks)

    def _has_room(self) -> bool:
        """False only if the log is full as well. Nothing is measured then, so no result is lost."""
        if self._block.is_full():
            self.flush()
        return not self._block.is_full()

    def _setup_block(self, now_ms: int) -> bytes:
        self._setups_due = max(0, self._setups_due - 1)
        return self._numbered(holding(records.SETUP, now_ms, self._setup), now_ms)

    def _numbered(self, block: Block, end_ms: int) -> bytes:
        self._next_number += 1
        return block.sealed(self.store.boot, self._next_number - 1, end_ms)
