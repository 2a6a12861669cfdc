"""The knee's pipeline: from wide frames to records of strides, curves and bouts."""

from array import array

import micropython
from micropython import const

from pisada_device.frames import WIDE_CHANNELS
from pisada_device.knee import matching, segments, strides
from pisada_device.knee.heel import HEEL_SIZE, strikes
from pisada_device.knee.maths import get
from pisada_device.knee.segments import sense
from pisada_device.knee.strides import advance, is_moving, report
from pisada_device.pipeline import Pipeline
from pisada_device.records import KNEE_CURVE, KNEE_MARK, KNEE_STRIDE, Sink
from pisada_device.viper import ptr8, ptr16

# The shipped template, as `pisada.knee.default_template().setting()` gives it.
DEFAULT_TEMPLATE = {
    "shape": [-24, -17, -9, -4, -4, -8, -14, -20, -27, -32, -35, -34, -30, -20, -2,
              22, 45, 61, 67, 63, 50, 31, 8, -14, -27, -24],
    "least_deg": -1,
    "delay_ms": 25,
    "name": "106dad95",
}  # fmt: skip

_FRAME_MS = const(20)
_CHANNELS = const(13)
_HEEL = const(12)
_HEEL_CONTACT = const(0)  # these three as in `strides` and `heel`
_FOUND = const(27)
_HEEL_LATE_MS = const(30)


@micropython.viper
def scan(
    frames: ptr16,
    frame: int,
    count: int,
    imus: ptr16,
    past: ptr8,
    walk: ptr16,
    match: ptr16,
    heel: ptr16,
) -> int:
    """Take frames until something is found, and return the number of the next."""
    while frame < count and not walk[_FOUND]:
        at = frame * _CHANNELS
        sense(frames, at, imus, past)
        advance(imus, past, walk, match)
        if int(strikes(heel, get(frames, at + _HEEL), is_moving(walk))):
            report(walk, _HEEL_CONTACT, _HEEL_LATE_MS, 0, 0)
        frame += 1
    return frame


def _zeros(count: int) -> "array[int]":
    return array("h", bytearray(2 * count))


class KneeMonitor(Pipeline):
    """What it learns of the mounting lasts from run to run."""

    channels = WIDE_CHANNELS

    def __init__(self, sink: Sink, settings: "dict[str, object]") -> None:
        self._sink = sink
        self._has_heel = bool(settings.get("has_heel"))
        self.imus = _zeros(segments.IMUS_SIZE)
        self.walk = _zeros(strides.WALK_SIZE)
        self._past = bytearray(segments.PAST_SIZE)
        self._match = _zeros(matching.MATCH_SIZE)
        self._heel = _zeros(HEEL_SIZE)
        self._has_gyro = settings.get("has_gyro", True)
        self._nothing = array("i")
        self._stride = array("i", [0, 0])
        self._curve = array("i", [0] * matching.POINTS)
        self._strike_count = self._bout_count = self._stride_ms = self._range_deg = 0

        template: dict = settings.get("template") or DEFAULT_TEMPLATE  # type: ignore[assignment]
        self._template_name = template.get("name")
        for point in range(matching.POINTS):
            self._match[matching.SHAPE + point] = template["shape"][point]
        self.walk[strides.DELAY_MS] = template["delay_ms"]
        self.walk[strides.USUAL_LEAST_DEG] = template["least_deg"]
        self._restart()

    def feed(self, frames: "array[int]", count: int) -> None:
        walk = self.walk
        done = 0
        while self._has_gyro and done < count:
            done = scan(frames, done, count, self.imus, self._past, walk, self._match, self._heel)
            self._emit_found((self._frames + done - 1) * _FRAME_MS)
        self._frames += count

    def finish(self) -> None:
        strides.conclude(self.imus, self._past, self.walk, self._match)
        self._emit_found((self._frames - 1) * _FRAME_MS)
        self._restart()

    def describe(self) -> "dict[str, object]":
        return {"template": self._template_name}

    def status(self) -> "dict[str, object]":
        return {
            "steps": 2 * self._strike_count,
            "bouts": self._bout_count,
            "cadence_spm": 120_000 // self._stride_ms if self._stride_ms else 0,
            "knee_range_deg": self._range_deg,
            "calibrated": bool(segments.has_stood(self.imus)),
            "swapped": bool(self.walk[strides.THIGH]),
        }

    def _restart(self) -> None:
        self._frames = self._strike_ms = 0
        segments.restart(self.imus)
        strides.forget_movement(self.walk)

    def _emit_found(self, now_ms: int) -> None:
        walk = self.walk
        for index in range(walk[_FOUND]):
            row = _FOUND + 1 + strides.FOUND_WIDTH * index
            self._emit(walk[row], max(0, now_ms - walk[row + 1]), walk[row + 2], walk[row + 3])
        walk[_FOUND] = 0

    def _emit(self, what: int, time_ms: int, first: int, second: int) -> None:
        if what == strides.CURVE_KEPT:
            for point in range(matching.POINTS):
                self._curve[point] = max(0, (self._match[matching.CURVE + point] + first + 2) >> 2)
            self._sink.emit_all(KNEE_CURVE, time_ms, self._curve)
        elif what == strides.STRIDE:
            self._stride[0] = first
            self._stride[1] = second
            self._stride_ms = time_ms - self._strike_ms
            if second & 1:
                self._range_deg = first
            self._emit_strike(time_ms, self._stride)
        elif what == strides.OPENING_STRIKE:
            self._emit_strike(time_ms, self._nothing)
        elif what != _HEEL_CONTACT or self._has_heel:
            if what == strides.BOUT_BEGINS:
                self._bout_count += 1
            elif what == strides.BOUT_ENDS:
                self._stride_ms = 0
            self._sink.emit(KNEE_MARK, time_ms, what)

    def _emit_strike(self, time_ms: int, values: "array[int]") -> None:
        self._strike_count += 1
        self._strike_ms = time_ms
        self._sink.emit_all(KNEE_STRIDE, time_ms, values)
