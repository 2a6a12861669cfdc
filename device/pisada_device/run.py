"""The run being measured: a stretch of samples with none missing."""

from array import array

from pisada_device import records
from pisada_device.log.writer import Log
from pisada_device.resample import ONE


class Run(records.Sink):
    """Puts a pipeline's records on the board's clock. It lasts until the next one starts."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self.active = False
        self.number = 0
        self.start_ms = 0
        self.sensor_frames = 0
        self.pipeline_frames = 0
        self._pipeline_hz = 1
        self._step = self._paced_from_ms = self._paced_until_us = 0

    def start(self, start_ms: int, pipeline_hz: int) -> None:
        self.active = True
        self.number += 1
        self.start_ms = start_ms
        self.sensor_frames = self.pipeline_frames = 0
        self._pipeline_hz = pipeline_hz
        self._step = self._paced_from_ms = self._paced_until_us = 0

    def pace(self, step: int) -> None:
        """Stretch the time of frames that are not resampled, as that resampling step would."""
        now_ms = self._pipeline_ms()
        if self._step:
            self._paced_until_us = self._paced_us(now_ms)
        self._paced_from_ms, self._step = now_ms, step

    def end_ms(self) -> int:
        """The time of the next frame to come."""
        return self._board_ms(self._pipeline_ms())

    def emit(self, kind: int, time_ms: int, value: int) -> None:
        if kind == records.STEP or kind == records.FIRST_STEP:
            self._log.add(kind, self._board_ms(time_ms))
        else:
            self._log.add(kind, self._board_ms(time_ms), value)

    def emit_all(self, kind: int, time_ms: int, values: "array[int]") -> None:
        self._log.add_all(kind, self._board_ms(time_ms), values)

    def _pipeline_ms(self) -> int:
        return self.pipeline_frames * 1000 // self._pipeline_hz

    def _board_ms(self, time_ms: int) -> int:
        return self.start_ms + (self._paced_us(time_ms) // 1000 if self._step else time_ms)

    def _paced_us(self, time_ms: int) -> int:
        return self._paced_until_us + (time_ms - self._paced_from_ms) * 1000 * ONE // self._step
