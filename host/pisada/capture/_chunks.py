"""Chunks of raw frames, as a board sends or stores them, and the recording that they make."""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from pisada.floor import FloorRecording
from pisada.knee import KneeRecording
from pisada.recording import Recording
from pisada_device.frames import (
    CHANNELS,
    COUNTS_PER_DPS,
    COUNTS_PER_G,
    FINE_COUNTS_PER_G,
    HEEL,
    HEEL_FULL_SCALE,
    WIDE_CHANNELS,
)
from pisada_device.link import protocol

# A chunk's time is good to about 10 ms, so a rate is taken over no less than this.
_BASELINE_MS = 30_000
_WIDE_SCALES: NDArray[np.float64] = np.array(
    2 * (3 * [COUNTS_PER_G] + 3 * [COUNTS_PER_DPS]) + [HEEL_FULL_SCALE], float
)


@dataclass(frozen=True)
class Chunk:
    """Frames from number `first` of a run. Frame number `newest` is due at `newest_ms`."""

    boot: int
    run: int
    first: int
    newest: int
    newest_ms: int
    frames: NDArray[np.signedinteger]

    @property
    def end(self) -> int:
        return self.first + len(self.frames)

    @property
    def accel_g(self) -> NDArray[np.float64]:
        """Three columns, the thigh's on the knee; or Z alone from the floor."""
        is_fine = self.frames.shape[1] == 1
        return self.frames[:, :3] / float(FINE_COUNTS_PER_G if is_fine else COUNTS_PER_G)

    @property
    def signals(self) -> NDArray[np.float64]:
        """`accel_g`; or the knee's 13 channels, in g, deg/s and as a share of the heel's range."""
        return self.frames / _WIDE_SCALES if self.frames.shape[1] == WIDE_CHANNELS else self.accel_g


def parse_chunk(payload: bytes) -> Chunk:
    *fields, channels = struct.unpack_from(protocol.CHUNK_LAYOUT, payload)
    value_type = "<i4" if channels == 1 else "<i2"
    values = np.frombuffer(payload, value_type, offset=struct.calcsize(protocol.CHUNK_LAYOUT))
    boot, run, first, newest, newest_ms = fields
    return Chunk(boot, run, first, newest, newest_ms, values.reshape(-1, channels))


def join(
    chunks: Sequence[Chunk], rate_hz: float
) -> tuple[Recording | FloorRecording | KneeRecording, float] | None:
    """The chunks of one boot as a recording, and the board's time of its first sample, in seconds.

    `rate_hz` is the sensor's, for a run too short to show its own. What was lost stays a gap.
    """
    chunks = [chunk for chunk in chunks if len(chunk.frames)]
    if sum(len(chunk.frames) for chunk in chunks) < 2:
        return None
    time_s = np.concatenate(
        [
            times_s
            for _, run in groupby(chunks, lambda chunk: chunk.run)
            for times_s in _times_s(list(run), rate_hz)
        ]
    )
    frames = np.concatenate([chunk.frames for chunk in chunks])
    # Two runs a few milliseconds apart can seem to overlap.
    rises = time_s > np.maximum.accumulate(np.concatenate([[-np.inf], time_s[:-1]])) + 1e-5
    accel_g = np.concatenate([chunk.accel_g for chunk in chunks])[rises]
    time_s, frames = time_s[rises], frames[rises]
    if frames.shape[1] == 1:
        return FloorRecording(time_s - time_s[0], accel_g[:, 0]), float(time_s[0])
    if frames.shape[1] == WIDE_CHANNELS:
        return _knee(time_s - time_s[0], frames), float(time_s[0])
    gyro_dps = frames[:, 3:] / COUNTS_PER_DPS if frames.shape[1] > 3 else None
    return Recording(time_s - time_s[0], accel_g, gyro_dps), float(time_s[0])


def _knee(time_s: NDArray[np.float64], frames: NDArray[np.signedinteger]) -> KneeRecording:
    """With every column. What is not measured is all zeros, which a reader takes for none."""
    values = frames / _WIDE_SCALES
    thigh, shank = (
        Recording(time_s, imu[:, :3], imu[:, 3:])
        for imu in (values[:, :CHANNELS], values[:, CHANNELS:HEEL])
    )
    return KneeRecording(time_s, thigh, shank, values[:, HEEL])


def _times_s(run: list[Chunk], rate_hz: float) -> Iterator[NDArray[np.float64]]:
    knots = run[:1]
    for chunk in run:
        if (
            min(chunk.newest_ms - knots[-1].newest_ms, run[-1].newest_ms - chunk.newest_ms)
            > _BASELINE_MS
        ):
            knots.append(chunk)
    if run[-1].newest_ms - run[0].newest_ms > _BASELINE_MS:
        knots.append(run[-1])
    # The first chunk's frames come before its own mark, and a short run has only that one.
    indices = [run[0].first, *(knot.newest for knot in knots), run[-1].newest + 1]
    marks_s = [knot.newest_ms / 1000 for knot in knots]
    before_s = marks_s[0] - (indices[1] - indices[0]) / rate_hz
    after_s = marks_s[-1] + (indices[-1] - indices[-2]) / rate_hz
    for chunk in run:
        yield np.interp(np.arange(chunk.first, chunk.end), indices, [before_s, *marks_s, after_s])
