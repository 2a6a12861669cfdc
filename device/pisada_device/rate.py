"""Measures a sensor's true rate, and steers the resampler so that its output keeps board time.

A sensor's oscillator can be 4 % off. Left alone, that would be an hour a day in the step times.
"""

import time

from micropython import const

from pisada_device.resample import ONE, TUNING_RANGE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pisada_device.clock import Ticks

_FIRST_WINDOW_MS = const(2_000)
_LONGEST_WINDOW_MS = const(60_000)
_MEMORY_MS = const(600_000)  # of the measured rate: long enough to be exact, short enough to drift
_TOLERATED_LEAD_US = const(20_000)  # a drain places its last frame only to within a period
_SMALLEST_CHANGE = const(10_000)  # one part in this; each change costs a record in the log


class RateTracker:
    def __init__(self, nominal_mhz: int, output_hz: int) -> None:
        self._output_hz = output_hz
        self._nominal_step = nominal_mhz * ONE // (1000 * output_hz)
        self.step = self._nominal_step
        self.rate_mhz = nominal_mhz
        self._total_frames = self._total_ms = 0
        self._window_ms = _FIRST_WINDOW_MS
        self.restart(time.ticks_ms())

    def measured(self) -> bool:
        return self._total_ms > 0

    def restart(self, ticks_ms: "Ticks") -> None:
        """Begin a run, with the FIFO just drained. The rate carries over from the run before."""
        self._since = ticks_ms
        self._frames = 0
        self._lead_us = 0  # of the resampled stream over the board's clock

    def count(self, frames: int) -> None:
        self._frames += frames

    def drained(self, ticks_ms: "Ticks") -> bool:
        """Note that all frames made by `ticks_ms` are counted. True if `step` has changed."""
        elapsed_ms = time.ticks_diff(ticks_ms, self._since)
        if elapsed_ms < self._window_ms:
            return False
        streamed_us = self._frames * ONE * 1_000_000 // (self.step * self._output_hz)
        self._lead_us += streamed_us - 1000 * elapsed_ms
        if self._total_ms > _MEMORY_MS:
            self._total_frames = self._total_frames * (_MEMORY_MS // 2) // self._total_ms
            self._total_ms = self._total_frames * 1_000_000 // self.rate_mhz
        self._total_frames += self._frames
        self._total_ms += elapsed_ms
        self.rate_mhz = self._total_frames * 1_000_000 // self._total_ms
        self._since = ticks_ms
        self._frames = 0
        self._window_ms = min(2 * self._window_ms, _LONGEST_WINDOW_MS)
        return self._retune()

    def _retune(self) -> bool:
        """Choose the step that takes the lead back over the coming window."""
        window_us = 1000 * self._window_ms
        lead_us = self._lead_us if abs(self._lead_us) > _TOLERATED_LEAD_US else 0
        step = self.rate_mhz * ONE * (window_us + lead_us) // (1000 * self._output_hz * window_us)
        margin = self._nominal_step // TUNING_RANGE
        step = min(max(step, self._nominal_step - margin), self._nominal_step + margin)
        if abs(step - self.step) < self.step // _SMALLEST_CHANGE:
            return False
        self.step = step
        return True
