"""The floor pipeline: frames, impacts, footfalls, walks."""

from array import array

from micropython import const

from pisada_device.floor import codes
from pisada_device.floor._classifier import Classifier
from pisada_device.floor._detector import BLOCK_ENDED, DELAY, IMPACT, WINDOW_FULL, Detector
from pisada_device.floor._maths import log2, to_level
from pisada_device.floor._recent import Recent
from pisada_device.floor._rhythm import CLEAR, LONGEST_PAUSE, Rhythm
from pisada_device.floor._walks import Walks
from pisada_device.floor._window import Window
from pisada_device.frames import FINE_COUNTS_PER_G
from pisada_device.pipeline import Pipeline
from pisada_device.records import Sink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SHORTEST_WINDOW = const(8)  # only the end of a run leaves less
_BEYOND_DOUBT = const(64)  # a contrast


class FloorMonitor(Pipeline):
    """Emits FIRST_STEP or STEP, and FOOTFALL, for each footfall, and WALK after a walk's last.

    Settings, all optional:
        threshold: the least height of an impact in counts, in place of one that follows the noise.
        first_foot: "left" or "right", if every walk begins with it.
        unit, counts_per_unit, octaves: the scale of frames that an ADXL355 did not make.
        codes: append all of a footfall's codes to its record. That is too much for a log.
    """

    rate_hz = codes.RATE_HZ
    fine = True

    def __init__(self, sink: Sink, settings: "dict[str, Any]", model: "bytearray | None") -> None:
        self._settings = settings
        self._threshold: int = settings.get("threshold") or 0
        self._classifier = Classifier(model, settings.get("octaves", 0)) if model else None
        classes = len(self._classifier.classes) if self._classifier else 0
        self._codes = array("i", [0] * len(codes.NAMES))
        self._window = Window()
        self._detector = Detector(self._window)
        self._rhythm = Rhythm()
        self._recent = Recent(self._codes, self._window.bins)
        self._walks = Walks(sink, classes, bool(settings.get("codes")))
        # Of the impact whose window is open.
        self._time = 0
        self._place = 0
        self._proved = False

    def feed(self, frames: "array[int]", count: int) -> None:
        detector = self._detector
        while True:
            reason = detector.scan(frames, count)
            if reason == BLOCK_ENDED:
                break
            if reason & WINDOW_FULL:
                self._close_window()
            if reason & IMPACT:
                self._offer()
        self._walks.advance(self._time if self._window.is_open else detector.time)

    def finish(self) -> None:
        for _ in range(DELAY):
            self.feed(self._detector.frame_at_rest(), 1)
        if self._window.is_open:
            self._close_window()
        if self._rhythm.is_cut_off(self._detector.time):
            self._release()
        self._walks.finish()
        self._rhythm.reset()
        self._detector.reset()

    def describe(self) -> "dict[str, object]":
        settings = self._settings
        about = {
            "unit": settings.get("unit", "g"),
            "counts_per_unit": settings.get("counts_per_unit", FINE_COUNTS_PER_G),
            "threshold": self._threshold or None,
            "first_foot": settings.get("first_foot"),
        }
        if self._classifier:
            about["model"] = self._classifier.id
            about["classes"] = self._classifier.classes
        return about

    def status(self) -> "dict[str, object]":
        """The activity is the class that leads the vote of the walk under way."""
        walks = self._walks
        status: dict[str, object] = {
            "steps": walks.step_count,
            "bouts": walks.walk_count,
            "cadence_spm": walks.cadence_spm(),
        }
        if self._classifier:
            leader = walks.leading_class()
            status["activity"] = self._classifier.classes[leader] if leader >= 0 else None
        return status

    def is_busy(self) -> bool:
        return self._walks.walking or self._walks.waiting > 0 or self._window.is_open

    def _offer(self) -> None:
        """Judge the impact at the tail, and open a window on it if the rhythm takes it."""
        detector, rhythm = self._detector, self._rhythm
        if detector.time < 0:
            return
        if self._threshold:
            contrast = _BEYOND_DOUBT if abs(detector.impact()) >= self._threshold else 0
        else:
            contrast = detector.contrast()
        credible = min(contrast, detector.sharpness()) - detector.doubt()
        if not rhythm.takes(detector.time, detector.level(), contrast, credible):
            return
        if self._window.is_open:
            self._close_window()
        self._time, self._place, self._proved = detector.time, rhythm.place, rhythm.proved
        self._walks.advance(self._time)

        impact = detector.impact()
        step_time = rhythm.interval if rhythm.place else 0
        if rhythm.place == 0 and not (self._walks.walking and rhythm.interval <= LONGEST_PAUSE):
            self._recent.forget()
        self._recent.add(detector.line, detector.tail(), detector.level(), step_time, abs(impact))
        out = self._codes
        out[codes.PEAK] = to_level(2 * log2(abs(impact)))
        out[codes.STEP_TIME] = step_time or out[codes.RECENT_STEP_TIME]
        out[codes.GAP] = out[codes.STEP_TIME] - out[codes.DURATION] if step_time else 0
        self._window.open(impact, detector.noise_level())

    def _close_window(self) -> None:
        out, walks = self._codes, self._walks
        too_short = len(self._window) < _SHORTEST_WINDOW
        cut_short = self._window.close(out)
        if too_short:
            return
        if self._place == 0:  # with no footfall before, suppose one just like this
            out[codes.GAP] = max(0, out[codes.STEP_TIME] - out[codes.DURATION])
        cycle = max(1, out[codes.GAP] + out[codes.DURATION])
        out[codes.CADENCE] = (60 * codes.RATE_HZ + cycle // 2) // cycle

        footfall = walks.make_room(self._place)
        if self._classifier:
            self._classifier.classify(out, footfall.probabilities)
        footfall.fill(self._time, out, cut_short)
        if self._proved:
            self._release()

    def _release(self) -> None:
        noise = self._detector.noise_level()
        threshold = to_level(2 * log2(self._threshold)) if self._threshold else noise + CLEAR
        self._walks.release(noise, threshold)
