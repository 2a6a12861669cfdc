"""Argument: a template model's file. Prints its heap, and the most instructions for one second."""

import gc
import sys
from array import array

from emulator import instructions

from pisada_device import counts, records  # noqa: F401  (a board has these anyway)


class Nowhere(records.Sink):
    def emit_all(self, kind, time_ms, values):
        pass


gc.collect()
before = gc.mem_alloc()
listener = __import__("pisada_device.templates.listener", None, None, ["IntervalLog"])
with open(sys.argv[1], "rb") as file:
    log = listener.IntervalLog(Nowhere(), bytearray(file.read()))
gc.collect()
heap_bytes = gc.mem_alloc() - before

most = 0
for second in range(1, 181):
    epoch = array("i", [second * 37 % 300] * 3)
    start = instructions()
    log.add_second(1000 * second, epoch)
    most = max(most, instructions() - start)
print(heap_bytes, most)
