"""The pipeline that counts each second, for its listeners."""

from array import array

from micropython import const

from pisada_device.counts._axes import Axes
from pisada_device.counts._filters import SAMPLES_PER_S, Filters
from pisada_device.counts._gravity import Gravity
from pisada_device.pipeline import Pipeline
from pisada_device.resample import ONE

_FASTEST_ACTIGRAPH_HZ = const(100)
_FASTEST_FOR_30_HZ = const(1500)  # the resampler goes down by 63 at most


class Listener:
    def add_second(self, end_ms: int, counts: "array[int]") -> None:
        """Take the counts of Axis1 to Axis3, each up to 1280, and then ENMO in 16ths of a mg."""
        raise NotImplementedError

    def finish(self) -> None:
        """The run has ended."""
        raise NotImplementedError

    def describe(self) -> "dict[str, object]":
        return {}

    def status(self) -> "dict[str, object]":
        return {}


class Counter(Pipeline):
    """Its work is on a branch, because ActiGraph's counts depend on the sensor's rate."""

    def __init__(self, settings: "dict[str, object]", *listeners: Listener) -> None:
        up, likely = settings.get("up"), settings.get("likely_up")
        axes = Axes(str(up) if up else None, str(likely) if likely else None)
        self._listeners = listeners
        self._seconds = _Seconds(axes, listeners)

    def branch(self, step: int) -> Pipeline:
        """At the nearest of an ActiGraph's rates, 30 to 100 Hz in tens.

        A much faster sensor is averaged to 30 Hz, and so is one at 64 Hz, which ActiGraph smooths.
        """
        sensor_hz = (step * self.rate_hz + ONE // 2) // ONE
        tens_hz = (sensor_hz + 5) // 10 * 10
        if tens_hz > _FASTEST_FOR_30_HZ:
            tens_hz = 2 * SAMPLES_PER_S
        elif tens_hz > _FASTEST_ACTIGRAPH_HZ + 10 or sensor_hz == 64:
            tens_hz = SAMPLES_PER_S
        self._seconds.rate_hz = max(SAMPLES_PER_S, min(tens_hz, _FASTEST_ACTIGRAPH_HZ))
        return self._seconds

    def feed(self, frames: "array[int]", count: int) -> None:
        pass

    def finish(self) -> None:
        pass

    def describe(self) -> "dict[str, object]":
        return {key: value for one in self._listeners for key, value in one.describe().items()}

    def status(self) -> "dict[str, object]":
        return {key: value for one in self._listeners for key, value in one.status().items()}


class _Seconds(Pipeline):
    def __init__(self, axes: Axes, listeners: "tuple[Listener, ...]") -> None:
        self._listeners = listeners
        self._axes = axes
        self._gravity = Gravity()
        self._filters = Filters(axes.rows)
        self._counts = array("i", (0, 0, 0, 0))
        self._taken = self._end_ms = 0

    def feed(self, frames: "array[int]", count: int) -> None:
        if count and not (self._taken or self._end_ms):
            self._axes.begin(frames)
        first = 0
        while first < count:
            end = min(count, first + self.rate_hz - self._taken)
            self._filters.add(frames, first, end, self.rate_hz)
            self._gravity.add(frames, first, end)
            self._taken += end - first
            first = end
            if self._taken == self.rate_hz:
                self._end_second()

    def finish(self) -> None:
        if 10 * self._taken >= 9 * self.rate_hz:  # Resampling keeps a run's last frame or two back.
            self._end_second()
        for listener in self._listeners:
            listener.finish()
        self._filters.reset()
        self._gravity.clear()
        self._taken = self._end_ms = 0

    def _end_second(self) -> None:
        counts, gravity = self._counts, self._gravity
        self._filters.move_counts(counts)
        gravity.end_second(self._taken)
        counts[3] = gravity.enmo
        self._axes.follow(gravity)
        self._taken = 0
        self._end_ms += 1000
        for listener in self._listeners:
            listener.add_second(self._end_ms, counts)
