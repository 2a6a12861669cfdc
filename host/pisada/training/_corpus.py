"""Labelled recordings, held as the frames that a pipeline would be fed."""

from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pisada.engines import feed_run
from pisada.errors import PisadaError
from pisada.knee._recording import KneeRecording
from pisada.labels import Segment
from pisada.reader import read_knee, read_recording
from pisada.recording import Recording, Run
from pisada_device.activity.window import FRAMES
from pisada_device.frames import CHANNELS, COUNTS_PER_G
from pisada_device.pipeline import Pipeline

RATE_HZ = Pipeline.rate_hz
KNEE_ACCEL = [0, 1, 2, 6, 7, 8]  # the channels of a knee frame that a model learns from
_FEWEST_FRAMES = RATE_HZ // 2

Recordings: TypeAlias = Mapping[Path, Recording | KneeRecording]


@dataclass(frozen=True)
class Stretch:
    """A segment's part of one run. `rows` and `run_rows` index `Corpus.frames`.

    At the knee, `gravity` has a row for the thigh and one for the shank.
    """

    segment: Segment
    rows: range
    run_rows: range
    gravity: NDArray[np.float64]
    bounce_g: float  # the standard deviation of |acceleration|


@dataclass(frozen=True)
class Corpus:
    frames: NDArray[np.int16]
    stretches: list[Stretch]

    def of(self, labels: Sequence[str]) -> list[Stretch]:
        return [stretch for stretch in self.stretches if stretch.segment.label in labels]


def read_recordings(
    segments: Sequence[Segment], rate_hz: float | None = None, units: str | None = None
) -> dict[Path, Recording]:
    files = dict.fromkeys(segment.file for segment in segments)
    return {file: read_recording(file, rate_hz=rate_hz, units=units) for file in files}


def read_placed(
    placement: str, segments: Sequence[Segment], rate_hz: float | None, units: str | None
) -> Recordings:
    if placement != "knee":
        return read_recordings(segments, rate_hz, units)
    files = dict.fromkeys(segment.file for segment in segments)
    return {file: read_knee(file, rate_hz=rate_hz, units=units) for file in files}


def lacking_gyro(recordings: Recordings) -> list[Path]:
    return [f for f, r in recordings.items() if isinstance(r, Recording) and r.gyro_dps is None]


def gather(segments: Sequence[Segment], recordings: Recordings) -> Corpus:
    blocks: list[NDArray[np.int16]] = []
    stretches = []
    end = 0
    files = dict.fromkeys(segment.file for segment in segments)
    for file in files:
        is_knee = isinstance(recordings[file], KneeRecording)
        for run in recordings[file].runs():
            frames = _resampled(replace(run, frames=run.frames[:, KNEE_ACCEL]) if is_knee else run)
            if len(frames) < FRAMES:
                continue
            blocks.append(frames)
            run_rows = range(end, end := end + len(frames))
            for segment in (segment for segment in segments if segment.file == file):
                times_s = np.array([segment.start_s, segment.end_s]) - run.start_s
                first, last = np.clip(times_s * RATE_HZ, 0, len(frames)).round().astype(int)
                if last - first >= _FEWEST_FRAMES:
                    accel_g = frames[first:last, :3] / COUNTS_PER_G
                    means = frames[first:last].mean(axis=0).reshape(2, 3) / COUNTS_PER_G
                    gravity = unit(means if is_knee else accel_g.mean(axis=0))
                    bounce_g = float(np.linalg.norm(accel_g, axis=1).std())
                    rows = run_rows[first:last]
                    stretches.append(Stretch(segment, rows, run_rows, gravity, bounce_g))
    if absent := {s.label for s in segments} - {s.segment.label for s in stretches}:
        raise PisadaError(
            f"There are no samples for {min(absent)!r}. Check its times, and that its "
            f"recordings last at least {FRAMES / RATE_HZ} s."
        )
    return Corpus(np.concatenate(blocks), stretches)


def unit(vectors: NDArray[np.float64]) -> NDArray[np.float64]:
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    units: NDArray[np.float64] = vectors / np.maximum(lengths, 1e-9)
    return units


class _Collector(Pipeline):
    def __init__(self) -> None:
        self.values = array("h")

    def feed(self, frames: "array[int]", count: int) -> None:
        self.values += frames[: count * CHANNELS]

    def finish(self) -> None:
        pass


def _resampled(run: Run) -> NDArray[np.int16]:
    collector = _Collector()
    feed_run(collector, run)
    return np.array(collector.values, np.int16).reshape(-1, CHANNELS)
