"""Adds seconds up into EPOCH records."""

from array import array

from pisada_device import records
from pisada_device.counts._counter import Listener


class EpochLog(Listener):
    """Epochs follow one another from a run's start. One that the run's end cuts is dropped."""

    def __init__(self, sink: records.Sink, epoch_s: int) -> None:
        self._sink = sink
        self._epoch_s = epoch_s
        self._sums = array("i", (0, 0, 0, 0))
        # A record leaves out its trailing zeros, and a slice would allocate.
        self._values = [array("i", [0] * (axes + 1)) for axes in range(4)]

    def add_second(self, end_ms: int, counts: "array[int]") -> None:
        sums, epoch_s = self._sums, self._epoch_s
        axes = 0
        for index in range(4):
            sums[index] += counts[index]
            if index < 3 and sums[index]:
                axes = index + 1
        if end_ms % (1000 * epoch_s):
            return
        values = self._values[axes]
        values[0] = (sums[3] + 8 * epoch_s) // (16 * epoch_s)
        for axis in range(axes):
            values[1 + axis] = sums[axis]
        self._sink.emit_all(records.EPOCH, end_ms, values)
        self.finish()

    def finish(self) -> None:
        for index in range(4):
            self._sums[index] = 0

    def describe(self) -> "dict[str, object]":
        return {"epoch_s": self._epoch_s}
