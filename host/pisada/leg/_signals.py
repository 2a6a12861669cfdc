"""Runs the firmware's step pipeline and keeps what a board throws away: pitch and levels."""

from array import array
from dataclasses import dataclass

import numpy as np
import scipy  # which loads its parts only when they are used
from numpy.typing import NDArray

from pisada import engines
from pisada.engines import Job
from pisada.recording import Recording
from pisada_device.leg.axis import LookAhead, SwingAxis
from pisada_device.leg.swings import PER_DEGREE, WINDOW, SwingSteps

RATE_HZ = SwingSteps.rate_hz
_STRIDE_BAND_HZ = 0.4, 2.0
_SPECTRUM_WINDOWS = 10


@dataclass(frozen=True)
class Trace:
    """One run. A level is the amplitude of a sine, and `stepping` marks the windows with steps."""

    start_s: float
    pitch_deg: NDArray[np.float32]
    levels_deg: NDArray[np.float64]
    stepping: NDArray[np.bool_]
    amplitudes_deg: NDArray[np.float64]


class _Tracer(SwingSteps):
    def __init__(self, axis: SwingAxis, settings: dict[str, object]) -> None:
        super().__init__(engines.EventList(), axis, settings)
        self._clear()

    def on_window(self, level: int) -> None:
        self._pitch += self.window[: self.frames - len(self._pitch)]
        self._levels.append(level)
        super().on_window(level)

    def on_vote(self, window: int, amplitude: int) -> None:
        self._peaks.append((window, amplitude))
        super().on_vote(window, amplitude)

    def take(self, start_s: float) -> Trace:
        windows, amplitudes = np.array(self._peaks, int).reshape(-1, 2).T
        trace = Trace(
            start_s,
            np.array(self._pitch, np.float32) / PER_DEGREE,
            np.array(self._levels) / PER_DEGREE,
            np.isin(np.arange(len(self._levels)), windows),
            amplitudes / PER_DEGREE,
        )
        self._clear()
        return trace

    def _clear(self) -> None:
        self._pitch = array("h")
        self._levels: list[int] = []
        self._peaks: list[tuple[int, int]] = []


def traces(recording: Recording, job: Job) -> list[Trace]:
    axis = SwingAxis(job.placement == "foot", job.settings)
    tracer = _Tracer(axis, job.settings)
    pipeline = LookAhead(axis, [tracer])
    found = []
    for run in recording.runs():
        engines.feed_run(pipeline, run)
        found.append(tracer.take(run.start_s))
    return found


def stride_hz(found: list[Trace]) -> float | None:
    """The peak of the spectrum of pitch in walking, or None if there is no walking."""
    walking = np.concatenate(
        [t.pitch_deg[np.repeat(t.stepping, WINDOW)[: len(t.pitch_deg)]] for t in found]
    )
    if len(walking) < WINDOW:
        return None
    length = min(len(walking), _SPECTRUM_WINDOWS * WINDOW)
    hz, power = scipy.signal.welch(walking, RATE_HZ, nperseg=length, nfft=50 * RATE_HZ)
    low_hz, high_hz = _STRIDE_BAND_HZ
    return round(float(hz[np.argmax(power * (hz >= low_hz) * (hz <= high_hz))]), 2)
