"""Keeps the sensor's last few seconds, for whoever wants raw frames: the host, or a capture."""

import struct
from array import array

import micropython
from micropython import const

from pisada_device.link import protocol
from pisada_device.run import Run
from pisada_device.viper import ptr16

_RING_FRAMES = const(512)


@micropython.viper
def _keep(frames: ptr16, count: int, ring: ptr16, index: int, words: int, width: int) -> int:
    for frame in range(count):
        at = ((index + frame) & (_RING_FRAMES - 1)) * words
        for word in range(words):
            ring[at + word] = frames[frame * width + word]
    return count


class Tap:
    """Frames are numbered within their run. It takes no memory until it is first read.

    Of the `width` channels in a frame, it keeps the first `channels`.
    """

    def __init__(self, run: Run, boot: int, width: int) -> None:
        self.run = run
        self._boot = boot
        self._width = width
        self._ring: bytearray | None = None
        self._first_kept = 0
        self.channels = 3

    def add(self, frames: "array[int]", count: int) -> None:
        """Take frames that the run has yet to count."""
        if not self.run.sensor_frames:
            self._first_kept = 0
        if self._ring:
            _keep(frames, count, self._ring, self.run.sensor_frames, self._words(), self._width)

    def chunk(self, run_number: int, index: int, most_bytes: int) -> "tuple[bytes, int]":
        """Frames from `index` of that run, or else from the oldest kept; and the next index."""
        run = self.run
        if not self._ring:
            self._ring = bytearray(2 * self._width * _RING_FRAMES)
            self._first_kept = run.sensor_frames
        wanted = min(index, run.sensor_frames) if run_number == run.number else 0
        first = max(wanted, self._first_kept, run.sensor_frames - _RING_FRAMES)
        frame_bytes = 2 * self._words()
        count = min(run.sensor_frames - first, most_bytes // frame_bytes)
        at = first % _RING_FRAMES
        before_wrap = min(count, _RING_FRAMES - at)
        fields = (self._boot, run.number, first, run.sensor_frames, run.end_ms(), self.channels)
        chunk = struct.pack(protocol.CHUNK_LAYOUT, *fields)
        chunk += self._ring[at * frame_bytes : (at + before_wrap) * frame_bytes]
        return chunk + self._ring[: (count - before_wrap) * frame_bytes], first + count

    def tell_samples(self, payload: bytes) -> bytes:
        run_number, index = struct.unpack(protocol.POSITION_LAYOUT, payload)
        return self.chunk(run_number, index, protocol.LONGEST_READ)[0]

    def _words(self) -> int:
        """The one channel of a fine frame takes two."""
        return max(self.channels, 2)
