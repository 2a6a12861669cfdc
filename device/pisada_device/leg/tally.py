"""Counts steps and bouts, and keeps the cadence."""

from micropython import const

from pisada_device.records import FIRST_STEP, STEP

_BREAK_CS = const(300)  # between bouts, as for every placement


class Tally:
    def __init__(self) -> None:
        self._step_count = self._bout_count = 0
        self._step_ms = 0  # the mean of the last few
        self.restart_time()

    def restart_time(self) -> None:
        self.last_cs = -_BREAK_CS - 1

    def add(self, time_cs: int) -> int:
        """Return the step's kind of record. Its time is then `last_cs`, which never goes back."""
        interval_cs = max(1, max(0, time_cs) - self.last_cs)
        self.last_cs += interval_cs
        self._step_count += 1
        if interval_cs > _BREAK_CS:
            self._bout_count += 1
            self._step_ms = 0
            return FIRST_STEP
        self._step_ms += (10 * interval_cs - self._step_ms) // (4 if self._step_ms else 1)
        return STEP

    def status(self, walking: bool) -> "dict[str, object]":
        step_ms = self._step_ms if walking else 0
        return {
            "steps": self._step_count,
            "bouts": self._bout_count,
            "cadence_spm": (60_000 + step_ms // 2) // step_ms if step_ms else 0,
        }
