"""Writes a day's records several times through the flashed firmware's log, on its disk."""

import json
import sys

from hardware.assembly import Board

DAY_MS = 86_400_000

with open(sys.argv[1]) as spec, open(sys.argv[2]) as day:
    spec, day = json.load(spec), json.load(day)
board = Board(spec)

import os  # noqa: E402

from pisada_device import files, records  # noqa: E402
from pisada_device.clock import Uptime  # noqa: E402
from pisada_device.log.store import Store  # noqa: E402
from pisada_device.log.writer import FLUSH_PERIOD_MS, Log  # noqa: E402

free_blocks = os.statvfs("/")[3]
uptime = Uptime()
log = Log(Store(files.LOG), uptime)
log.describe(day["setup"])
log.add(records.ANCHOR, 0, day["start_unix_ms"], records.FROM_HOST)
log.add(records.START, 0, 8_724_152)
flush_ms = FLUSH_PERIOD_MS
for start_ms in range(0, day["count"] * DAY_MS, DAY_MS):
    for kind, time_ms, *values in day["records"]:
        while start_ms + time_ms >= flush_ms:
            board.world.spend_us(1000 * max(0, flush_ms - uptime.now_ms()))
            log.flush()
            flush_ms += FLUSH_PERIOD_MS
        if kind < records.START:
            log.add_all(kind, start_ms + time_ms, values)
        else:
            log.add(kind, start_ms + time_ms, *values)
log.add(records.STOP, day["count"] * DAY_MS, records.INTERRUPTED)
log.flush()
print(4096 * (free_blocks - os.statvfs("/")[3]), int(log.store.full))
