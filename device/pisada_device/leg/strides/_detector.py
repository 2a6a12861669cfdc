"""Decides which swings are strides, and records them.

A foot that taps or a leg that dangles swings too, but goes nowhere. Swings wait until their
evidence proves a walk, and then pass together, so that its first strides are kept. Within a walk
the faint swings of a turn pass as well.
"""

from array import array

from micropython import const

from pisada_device.leg.axis import SIDE_NAMES, SwingAxis
from pisada_device.leg.strides._swings import Swing, SwingFinder
from pisada_device.pipeline import Pipeline
from pisada_device.records import STRIDE, Sink

SWING_UNIT_MS = const(5)  # in a record, so that a swing time takes one byte
BREAK_MS = const(5000)  # a longer stride ends a walk

_PROOF = const(6)
_FAINT_DEG = const(6)
_SHORTEST_MS = const(450)
_SHORTEST_STANCE_MS = const(110)
_LONGEST_WAIT_MS = const(5500)
_LONGEST_DOUBT_MS = const(7000)  # a walk lasts no longer on swings that are no evidence
_SETTLED_MS = const(3000)  # by then, any swing that overlaps a stride's stance has been found
_FLAT_FOOT = const(150)  # with more unrest the foot never stood, and its travel is no length
_SMALLEST_TURN_DEG = const(45)
_MOST_WAITING = const(8)

# The words of a waiting swing.
_HEEL_STRIKE_MS = const(0)
_SWING_MS = const(1)
_ANGLE_DEG = const(2)
_SIZE = const(3)
_SIDE = const(4)
_POINTS = const(5)
_EARLIER_MS = const(6)  # the heel strike before it
_WORDS = const(7)


def _is_possible(swing: Swing, on_foot: bool) -> bool:
    """Whether it would be a stride in the midst of a walk."""
    swing_ms = swing.heel_strike_ms - swing.toe_off_ms
    if swing_ms < 100 or swing.unrest > swing.pace:
        return False
    # A shank never quite rests, so its travel can come out far too short.
    if 0 <= swing.travel_mm < 50 and (on_foot or swing.angle_deg < 15):
        return False
    if swing.angle_deg < _FAINT_DEG:
        if 3 * swing.unrest > swing.pace:  # trembling
            return False
        # Without its travel, only its size tells a step round a corner from a pivot.
        if swing.travel_mm < 0 and swing.pace * swing_ms < _SMALLEST_TURN_DEG * 1000:
            return False
    # On stairs a shank also turns forward while it bears the weight, but that ends in no impact.
    return on_foot or swing.travel_mm < 0 or swing.impact >= 40 or swing.angle_deg >= 30


def _evidence(swing: Swing, on_foot: bool, stance_ms: int) -> int:
    """Of walking, from 0 to 3. `stance_ms` is the time since the swing before."""
    angle_deg, travel_mm = swing.angle_deg, swing.travel_mm
    swing_ms = swing.heel_strike_ms - swing.toe_off_ms
    stands = 5 * swing.unrest < (2 if on_foot else 3) * swing.pace
    if not stands or (not on_foot and stance_ms < swing_ms):  # running, or else pedalling
        return 2 if angle_deg >= 60 and swing.impact >= 300 else 0
    if swing_ms < 150 or 0 < angle_deg < _FAINT_DEG:
        return 0
    if travel_mm < 0 and not angle_deg:
        return 2
    if not swing.is_level():
        return 0
    if travel_mm < 0:
        return min(3, 1 + angle_deg // 10)
    if travel_mm < 80 or swing.impact < max(2 * swing.jolt, 20):  # it met no ground
        return 0
    return 1 + (travel_mm >= 200) + (angle_deg > 0)


class StrideDetector(Pipeline):
    """Emits STRIDE for each swing of the sensor's leg. It is a part of a `LookAhead`."""

    rate_hz = 100

    def __init__(self, sink: Sink, axis: SwingAxis, settings: "dict[str, object]") -> None:
        self._sink = sink
        self._axis = axis
        self._calibration = settings.get("calibration")
        self._finder = SwingFinder(axis)
        self._waiting = array("i", [0] * (_WORDS * _MOST_WAITING))
        self._plain = array("i", (0, 0))
        self._with_side = array("i", (0, 0, 0))
        self._stride_count = 0
        self._count = 0
        self._walking = False
        self._offered_ms = self._believed_ms = -BREAK_MS
        self._told_side = 0

    def feed(self, frames: "array[int]", count: int) -> None:
        while self._finder.next_in(frames, count):
            self._offer(self._finder.swing)
        if self._walking and self._finder.elapsed_ms() - self._offered_ms > _SETTLED_MS:
            self._record(self._count)

    def finish(self) -> None:
        while self._finder.next_at_end():
            self._offer(self._finder.swing)
        self._end_walk()
        self._finder.reset()
        self._offered_ms = -BREAK_MS

    def describe(self) -> "dict[str, object]":
        if self._axis.on_foot:
            return {"stride_size": "cm"}
        calibration = self._calibration
        scale = calibration.get("stride_m_per_deg") if isinstance(calibration, dict) else None
        return {"stride_size": "deg", "stride_m_per_deg": scale}

    def status(self) -> "dict[str, object]":
        return {"strides": self._stride_count, "side": SIDE_NAMES[self._axis.side]}

    def _offer(self, swing: Swing) -> None:
        if not _is_possible(swing, self._axis.on_foot):
            return
        points = _evidence(swing, self._axis.on_foot, swing.toe_off_ms - self._offered_ms)
        if not self._outdoes_the_last(swing, points):
            return
        time_ms = swing.heel_strike_ms
        if time_ms - self._offered_ms > BREAK_MS or (
            self._walking and time_ms - self._believed_ms > _LONGEST_DOUBT_MS
        ):
            self._end_walk()
        if points:
            self._believed_ms = time_ms
        if points == 3 and swing.travel_mm > 0:
            self._axis.vote(swing.rightness)
        waiting = self._waiting
        while not self._walking and self._count:
            if self._count < _MOST_WAITING and time_ms - waiting[0] <= _LONGEST_WAIT_MS:
                break
            self._drop(1)
        self._hold(swing, points)
        proof = 0
        for index in range(self._count):
            proof += waiting[index * _WORDS + _POINTS]
        if self._walking or proof >= _PROOF:
            self._walking = True
            self._record(self._count - 1)  # the next swing may yet outdo the last

    def _outdoes_the_last(self, swing: Swing, points: int) -> bool:
        """Of two swings with no room for a stance between them, keep the likelier or larger."""
        if not self._count:
            return True
        last = (self._count - 1) * _WORDS
        last_deg = self._waiting[last + _ANGLE_DEG]
        stance_ms = swing.toe_off_ms - self._waiting[last + _HEEL_STRIKE_MS]
        unlike = 3 * min(last_deg, swing.angle_deg) < max(last_deg, swing.angle_deg)
        stride_ms = swing.heel_strike_ms - self._waiting[last + _HEEL_STRIKE_MS]
        if stance_ms >= (3 if unlike else 1) * _SHORTEST_STANCE_MS and stride_ms >= _SHORTEST_MS:
            return True
        if swing.toe_off_ms - self._waiting[last + _EARLIER_MS] < _SHORTEST_STANCE_MS:
            return False  # it reaches back into the stride before that
        tied = (points > 0) == (self._waiting[last + _POINTS] > 0)
        outdoes = swing.angle_deg > last_deg if tied else points > 0
        if outdoes:
            self._count -= 1
            self._offered_ms = self._waiting[last + _EARLIER_MS]
        return outdoes

    def _hold(self, swing: Swing, points: int) -> None:
        waiting, at = self._waiting, self._count * _WORDS
        self._count += 1
        size = swing.angle_deg
        if self._axis.on_foot:
            known = swing.travel_mm >= 0 and swing.unrest <= _FLAT_FOOT
            size = (swing.travel_mm + 5) // 10 if known else 0
        waiting[at + _HEEL_STRIKE_MS] = swing.heel_strike_ms
        waiting[at + _SWING_MS] = swing.heel_strike_ms - swing.toe_off_ms
        waiting[at + _ANGLE_DEG] = swing.angle_deg
        waiting[at + _SIZE] = size
        waiting[at + _SIDE] = self._axis.side
        waiting[at + _POINTS] = points
        waiting[at + _EARLIER_MS] = self._offered_ms
        self._offered_ms = swing.heel_strike_ms

    def _record(self, count: int) -> None:
        waiting = self._waiting
        for _ in range(count):
            values = self._plain
            if waiting[_SIDE] != self._told_side:
                values = self._with_side
                values[2] = self._told_side = waiting[_SIDE]
            values[0] = (waiting[_SWING_MS] + SWING_UNIT_MS // 2) // SWING_UNIT_MS
            values[1] = waiting[_SIZE]
            self._sink.emit_all(STRIDE, waiting[_HEEL_STRIKE_MS], values)
            self._stride_count += 1
            self._drop(1)

    def _drop(self, count: int) -> None:
        self._count -= count
        for index in range(self._count * _WORDS):
            self._waiting[index] = self._waiting[index + count * _WORDS]

    def _end_walk(self) -> None:
        if self._walking:
            self._record(self._count)
        self._count = self._told_side = 0
        self._walking = False
