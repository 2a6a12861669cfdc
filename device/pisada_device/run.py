"""The run being measured: a stretch of samples with none missing."""

from array import array

from pisada_device import records
from pisada_device.log.writer import Log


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

    def start(self, start_ms: int, pipeline_hz: int) -> None:
        self.active = True
        self.number += 1
        self.start_ms = start_ms
        self.sensor_frames = self.pipeline_frames = 0
        self._pipeline_hz = pipeline_hz

    def end_ms(self) -> int:
        """The time of the next frame to come."""
        return self.start_ms + self.pipeline_frames * 1000 // self._pipeline_hz

    def emit(self, kind: int, time_ms: int, value: int) -> None:
        if kind == records.STEP or kind == records.FIRST_STEP:
            self._log.add(kind, self.start_ms + time_ms)
        else:
            self._log.add(kind, self.start_ms + time_ms, value)

    def emit_all(self, kind: int, time_ms: int, values: "array[int]") -> None:
        self._log.add_all(kind, self.start_ms + time_ms, values)
