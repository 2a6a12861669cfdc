"""Turns a detector's verdicts into FREEZE records."""

from micropython import const

from pisada_device import records
from pisada_device.pipeline import Pipeline

# The value of a FREEZE record.
ENDED = const(0)
BEGAN = const(1)
GOES_ON = const(2)

# So often an episode is recorded anew, lest a lost ENDED make it last for hours.
REMINDER_MS = const(5000)


class Episodes(Pipeline):
    """What the two detectors share."""

    rate_hz = 100

    def __init__(self, sink: records.Sink) -> None:
        self._sink = sink
        self._frozen = False
        self._recorded_ms = 0
        self._count = 0
        self._frozen_ms = 0

    def status(self) -> "dict[str, object]":
        return {
            "freezes": self._count,
            "frozen_s": self._frozen_ms // 1000,
            "freezing": self.wants_cue(),
        }

    def _settle(self, time_ms: int, frozen: bool) -> None:
        """Nothing changed before `time_ms`, and from then on the wearer is `frozen`."""
        while self._frozen and self._recorded_ms + REMINDER_MS < time_ms:
            self._record(self._recorded_ms + REMINDER_MS, GOES_ON)
        if frozen != self._frozen:
            self._record(time_ms, BEGAN if frozen else ENDED)
            self._frozen = frozen

    def _record(self, time_ms: int, value: int) -> None:
        if value == BEGAN:
            self._count += 1
        else:
            self._frozen_ms += time_ms - self._recorded_ms
        self._recorded_ms = time_ms
        self._sink.emit(records.FREEZE, time_ms, value)
