"""The pipeline: pitch, peaks in a rhythm, zones, and a record for each step."""

from array import array

from micropython import const

from pisada_device.leg.axis import SwingAxis
from pisada_device.leg.swings._decider import ANOMALOUS, NORMAL, REST, Decider
from pisada_device.leg.swings._pitch import WINDOW, PitchMeter
from pisada_device.leg.swings._rhythm import Rhythm, Step
from pisada_device.leg.swings._thresholds import PER_DEGREE
from pisada_device.leg.tally import Tally
from pisada_device.records import Sink

_TURN_DEG = const(40)  # in one stride; a shuffling turn takes many small ones
_STAIR_CMPS = const(70)


class SwingSteps(PitchMeter):
    """Emits FIRST_STEP or STEP for each heel strike of either foot.

    The value fits a byte: bit 0 is set for the other foot and bit 1 for an anomalous step, and the
    rest is the amplitude, in degrees if anomalous and else in twos. The first and last step of a
    chain have a second value, 1, and the class of the step beside them.
    """

    def __init__(self, sink: Sink, axis: SwingAxis, settings: "dict[str, object]") -> None:
        super().__init__(axis, settings)
        self._sink = sink
        self._rhythm = Rhythm(self.thresholds.noise_trough)
        self._decider = Decider(self.thresholds)
        self._values = array("i", (0,))
        self._edge_values = array("i", (0, 1))
        self._voted = self._judged = 0  # numbers of steps
        self._opening: Step | None = None  # a chain's first step, waiting for the second's class
        self._in_chain = False
        self._label = REST
        self._tally = Tally()
        self._counts = [0, 0]  # normal and anomalous

    def on_peak(self, time_cs: int, pitch: int, turn_deg: int, climb_cmps: int) -> None:
        self._rhythm.offer(time_cs, pitch, turn_deg, climb_cmps)

    def on_window(self, level: int) -> None:
        self._decider.add_window(level)

    def on_second(self) -> None:
        self._rhythm.advance(self.settled_cs())
        self._judge(self._rhythm.settled_cs(self.settled_cs()) // WINDOW)

    def on_vote(self, window: int, amplitude: int) -> None:
        self._decider.vote(window, amplitude)

    def finish(self) -> None:
        after_end = self.frames // WINDOW + 5
        super().finish()
        self._rhythm.end_chain()
        for _ in range(3):  # one for each pass to look ahead into
            self._decider.add_window(0)
        self._judge(after_end)
        self._decider.reset()
        self._tally.restart_time()

    def describe(self) -> "dict[str, object]":
        return {"swing_thresholds": self.thresholds.given}

    def status(self) -> "dict[str, object]":
        status = self._tally.status(self._in_chain)
        status["normal_steps"], status["anomalous_steps"] = self._counts
        return status

    def _judge(self, voted_windows: int) -> None:
        rhythm = self._rhythm
        while self._voted < rhythm.proven:
            step = rhythm.step(self._voted)
            if not step.edge:
                self.on_vote(step.peak_cs // WINDOW, abs(step.pitch))
            self._voted += 1
        decided = self._decider.decide(voted_windows)
        while self._judged < rhythm.proven:
            step = rhythm.step(self._judged)
            if not step.edge and step.peak_cs // WINDOW >= decided:
                break
            self._judged += 1
            if step.edge:
                self._take_edge(step)
                continue
            self._label = self._class_of(step, self._decider.label(step.peak_cs // WINDOW))
            if self._opening:
                self._record(self._opening)
                self._opening = None
            self._record(step)

    def _take_edge(self, step: Step) -> None:
        """First and last steps come by turns."""
        self._in_chain = not self._in_chain
        if self._in_chain:
            self._opening = step
        else:
            self._record(step)

    def _class_of(self, step: Step, zone: int) -> int:
        """That of its zone, unless its own stride is clearly of the other class."""
        limits = self.thresholds
        if zone == REST or limits.published:
            return zone
        if abs(step.turn_deg) > _TURN_DEG or step.climb_cmps > _STAIR_CMPS:
            return NORMAL  # everybody takes short steps round a corner and on stairs
        if step.swing > limits.normal_peak:
            return NORMAL
        return ANOMALOUS if step.swing < limits.normal_level else zone

    def _record(self, step: Step) -> None:
        label = self._label
        if label == REST:
            return
        unit = PER_DEGREE if label == ANOMALOUS else 2 * PER_DEGREE
        values = self._edge_values if step.edge else self._values
        amplitude = max(1, (abs(step.pitch) + unit // 2) // unit)  # a value of 0 means no class
        values[0] = amplitude << 2 | label << 1 | (step.pitch < 0)
        if not step.edge:
            self._counts[label] += 1
        kind = self._tally.add(step.strike_cs)
        self._sink.emit_all(kind, 10 * self._tally.last_cs, values)
