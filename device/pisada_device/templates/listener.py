"""Turns each second's counts into INTERVAL records."""

from array import array

from micropython import const

from pisada_device import records
from pisada_device.counts import Listener
from pisada_device.templates.voter import NO_WINDOW, Voter

# A label is repeated this often, so that a log that lacks its first blocks soon has one again.
_REPEAT_S = const(600)


class IntervalLog(Listener):
    """Intervals count from the start of the run, since a board need not know the time."""

    def __init__(self, sink: records.Sink, model: bytearray) -> None:
        self._sink = sink
        self._voter = voter = Voter(model)
        self._classes: list[str] = voter.about["classes"] + ["unknown"]
        self._epoch_s: int = voter.about["epoch_s"]
        self._interval_s: int = voter.about["interval_s"]
        self._epoch = array("i", [0, 0, 0])
        self._worn = bytearray(1)
        self._labels = bytearray(1)
        self._values = array("i", [0, 0])
        self._restart()

    def add_second(self, end_ms: int, counts: "array[int]") -> None:
        epoch = self._epoch
        for axis in range(3):
            epoch[axis] += counts[axis]
        self._now_s += 1
        if self._now_s % self._epoch_s == 0:
            self._take()

    def finish(self) -> None:
        self._worn[0] = 0
        while self._settled_s < self._now_s:
            self._take()
        self._emit(len(self._classes) - 1, 0)
        self._restart()

    def describe(self) -> "dict[str, object]":
        return {
            "model": self._voter.about["id"],
            "classes": self._classes,
            "interval_s": self._interval_s,
            "interval_delay_s": self._voter.delay * self._epoch_s,
        }

    def status(self) -> "dict[str, object]":
        return {"activity": self._classes[self._label] if self._label >= 0 else None}

    def _restart(self) -> None:
        self._voter.restart(0)
        self._epoch[0] = self._epoch[1] = self._epoch[2] = 0
        self._worn[0] = 1
        self._now_s = self._settled_s = self._logged_s = 0
        self._label = -1

    def _take(self) -> None:
        epoch = self._epoch
        if self._voter.take(epoch, self._worn, 1, self._labels):
            label = self._labels[0]
            label = len(self._classes) - 1 if label == NO_WINDOW else label
            if label != self._label or self._settled_s - self._logged_s >= _REPEAT_S:
                self._label, self._logged_s = label, self._settled_s
                self._emit(label, self._now_s - self._settled_s)
            self._settled_s += self._interval_s
        epoch[0] = epoch[1] = epoch[2] = 0

    def _emit(self, label: int, age_s: int) -> None:
        self._values[0] = label
        self._values[1] = age_s
        self._sink.emit_all(records.INTERVAL, 1000 * self._now_s, self._values)
