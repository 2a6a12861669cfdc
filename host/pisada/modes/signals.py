"""The nine signals of UCI HAR (Anguita et al., 2013), from any recording, and their windows."""

from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from pisada.engines import feed_run
from pisada.labels import Segment
from pisada.recording import Recording, Run
from pisada_device import frames
from pisada_device.pipeline import Pipeline

RATE_HZ = Pipeline.rate_hz
WINDOW = 128
HOP = 64
WINDOW_S = WINDOW / RATE_HZ
SEGMENT = 64
SEGMENT_STARTS = range(0, WINDOW - SEGMENT + 1, 8)
BATCH = 256  # windows that are decomposed, and cached, together
SHORTEST = RATE_HZ // 2  # of a run or a labelled stretch that is given a window

# The gyroscope comes last, so that without it the others keep their places.
CHANNELS = [f"{name}_{axis}" for name in ("body_acc", "total_acc", "body_gyro") for axis in "xyz"]
BODY, TOTAL, GYRO = slice(0, 3), slice(3, 6), slice(6, 9)

_NOISE_FILTER = signal.butter(3, 20, fs=RATE_HZ, output="sos")
_GRAVITY_FILTER = signal.butter(3, 0.3, fs=RATE_HZ, output="sos")
_SETTLING = 10 * RATE_HZ
_STATIC_G = 0.06  # a posture's acceleration strays by about 0.01 g, and a walk's by 0.3

Signals = NDArray[np.float32]


@dataclass(frozen=True)
class Windows:
    """`signals` is by window, channel and time. Each window has the row that labels it."""

    signals: Signals
    segments: list[Segment]

    @property
    def labels(self) -> NDArray[np.str_]:
        return np.array([segment.label for segment in self.segments], str)

    def static_labels(self) -> list[str]:
        """Those in whose typical window the sensor neither shakes nor turns."""
        labels, strays_g = self.labels, np.sqrt(self.signals[:, TOTAL].var(axis=2).sum(axis=1))
        names = sorted(set(labels.tolist()))
        return [name for name in names if np.median(strays_g[labels == name]) < _STATIC_G]


def run_signals(run: Run, *, gyro: bool) -> Signals:
    """By channel and time, at 50 Hz, in g and rad/s. The filters delay nothing."""
    counts = _resampled(run).T
    scales = [1 / frames.COUNTS_PER_G] * 3 + [np.radians(1 / frames.COUNTS_PER_DPS)] * 3
    signals = np.zeros((GYRO.stop if gyro else TOTAL.stop, counts.shape[1]), np.float32)
    if signals.size:
        for sensor_axis, channel in enumerate(range(TOTAL.start, len(signals))):
            despiked = ndimage.median_filter(counts[sensor_axis], 3, mode="nearest")
            signals[channel] = _low_pass(_NOISE_FILTER, despiked * scales[sensor_axis])
        for body, total in zip(signals[BODY], signals[TOTAL], strict=True):
            body[:] = total - _low_pass(_GRAVITY_FILTER, total)
        for rate in signals[GYRO]:  # a gyroscope's bias tells of the chip, not of the wearer
            rate -= _low_pass(_GRAVITY_FILTER, rate)
    return signals


def cut(signals: Signals, firsts: Sequence[int]) -> Signals:
    """The windows that begin at those samples. A run shorter than one is mirrored to fill it."""
    signals = signals if signals.shape[1] >= WINDOW else _filled(signals)
    return np.stack([signals[:, first : first + WINDOW] for first in firsts])


def labelled_windows(
    segments: Sequence[Segment], recordings: Mapping[Path, Recording], *, gyro: bool, brief: bool
) -> Windows:
    """Half-overlapping windows from the start of each segment.

    With `brief`, a segment that is shorter than a window gets the one that is centred on it.
    """
    found = [np.empty((0, GYRO.stop if gyro else TOTAL.stop, WINDOW), np.float32)]
    sources: list[Segment] = []
    for file in dict.fromkeys(segment.file for segment in segments):
        own = [segment for segment in segments if segment.file == file]
        for run in recordings[file].runs():
            signals = run_signals(run, gyro=gyro)
            for segment in own:
                if firsts := list(_firsts(segment, run, signals.shape[1], brief)):
                    found.append(cut(signals, firsts))
                    sources += [segment] * len(firsts)
    return Windows(np.concatenate(found), sources)


def gravity(windows: Signals) -> NDArray[np.float64]:
    """Each window's mean acceleration, in g."""
    return np.asarray(windows[:, TOTAL].mean(axis=2, dtype=float))


def tilts_deg(gravities: NDArray[np.float64], up: NDArray[np.float64]) -> NDArray[np.float64]:
    across = np.linalg.norm(np.cross(gravities, up), axis=1)
    return np.asarray(np.degrees(np.arctan2(across, gravities @ up)))


def _firsts(segment: Segment, run: Run, length: int, brief: bool) -> Iterator[int]:
    times_s = np.array([segment.start_s, segment.end_s]) - run.start_s
    first, end = np.clip(times_s * RATE_HZ, 0, length).round().astype(int).tolist()
    yield from range(first, end - WINDOW + 1, HOP)
    if brief and SHORTEST <= end - first < WINDOW:
        yield max(0, min((first + end - WINDOW) // 2, length - WINDOW))


def _filled(signals: Signals) -> Signals:
    return np.pad(signals, [(0, 0), (0, WINDOW - signals.shape[1])], "symmetric")


def _low_pass(sections: NDArray[np.float64], values: NDArray[np.floating]) -> NDArray[np.float64]:
    """Filters the changes alone, so that a constant stays exactly that."""
    changes = np.pad(values.astype(float) - values[0], _SETTLING, "symmetric")
    return np.asarray(values[0] + signal.sosfiltfilt(sections, changes)[_SETTLING:-_SETTLING])


class _Collector(Pipeline):
    def __init__(self) -> None:
        self.values = array("h")

    def feed(self, block: "array[int]", count: int) -> None:
        self.values += block[: count * frames.CHANNELS]

    def finish(self) -> None:
        pass


def _resampled(run: Run) -> NDArray[np.int16]:
    collector = _Collector()
    feed_run(collector, run)
    return np.array(collector.values, np.int16).reshape(-1, frames.CHANNELS)
