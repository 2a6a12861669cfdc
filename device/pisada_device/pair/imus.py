"""Two IMUs, each on a clock of its own, as one sensor of wide frames.

The thigh's samples pass as they are, and the shank's are interpolated at their instants. Where
those lie among the shank's is measured about once a second, by watching both FIFOs until each has
grown. In between, it goes on by the measured ratio of the two rates. Samples wait in their chip's
FIFO until the other's have come, so there is no other queue.
"""

import errno
import time
from array import array

import micropython
from micropython import const

from pisada_device.frames import WIDE_CHANNELS, new_block
from pisada_device.sensors.sensor import SamplesLost, Sensor
from pisada_device.viper import ptr16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pisada_device.pair.heel import Heel

_CHANNELS = const(6)
_WIDE_CHANNELS = const(13)
_ONE = const(1 << 16)  # a period of the shank's
_HELD = const(2)  # shank frames kept from one read to the next
_FEWEST_FRAMES = const(8)  # between two comparisons; they begin this close and spread out
_MOST_FRAMES = const(128)
_MEMORY_FRAMES = const(1024)  # of the measured rates
_SHARP_US = const(2500)  # a FIFO that grew between two looks further apart than this tells nothing
_PATIENCE_US = const(50_000)


@micropython.viper
def _merge(thigh: ptr16, shank: ptr16, count: int, position: int, step: int, out: ptr16) -> int:
    """Returns the position after the last frame."""
    at = to = 0
    while at < count * _CHANNELS:
        before = (position >> 16) * _CHANNELS
        share = (position >> 8) & 0xFF
        for _ in range(_CHANNELS):
            out[to] = thigh[at]
            first = shank[before] ^ 0x8000
            rise = (shank[before + _CHANNELS] ^ 0x8000) - first
            out[to + _CHANNELS] = (first + ((rise * share + 128) >> 8)) ^ 0x8000
            at += 1
            to += 1
            before += 1
        to += _WIDE_CHANNELS - _CHANNELS
        position += step
    return position


@micropython.viper
def _hold(shank: ptr16, first: int) -> int:
    for index in range(_HELD * _CHANNELS):
        shank[index] = shank[first * _CHANNELS + index]
    return first


class _Watch:
    """Finds when a sensor makes a frame: `frame` in its FIFO came at `made_us`."""

    def __init__(self, sensor: Sensor) -> None:
        self._sensor = sensor
        self.frame = -1
        self.made_us: Any = 0

    def begin(self) -> None:
        self.frame = -1
        self._level = self._sensor.waiting()
        self._looked_us = time.ticks_us()

    def look(self) -> bool:
        """True once it is found. It goes on looking, so that both watches see equally sharply."""
        level = self._sensor.waiting()
        now_us = time.ticks_us()
        if level > self._level and time.ticks_diff(now_us, self._looked_us) <= _SHARP_US:
            self.frame, self.made_us = level - 1, now_us
        self._level, self._looked_us = level, now_us
        return self.frame >= 0


class Pair(Sensor):
    """A loss in either IMU is a loss of the pair, and `restart` begins both afresh."""

    channels = WIDE_CHANNELS

    def __init__(self, thigh: Sensor, shank: Sensor, heel: "Heel | None") -> None:
        self.name = thigh.name
        self.has_gyro = thigh.has_gyro
        self.has_heel = heel is not None
        self.rate_mhz = thigh.rate_mhz
        self._nominal_us = 1_000_000_000 // thigh.rate_mhz
        # Half the time, the thigh's newest frame has to wait for the shank's.
        self.delay_ms = thigh.delay_ms + self._nominal_us // 2000
        self.fifo_ms = min(thigh.fifo_ms, shank.fifo_ms)
        self.block_frames = min(thigh.block_frames, shank.block_frames) * 3 // 4
        self._thigh, self._shank, self._heel = thigh, shank, heel
        self._thigh_watch, self._shank_watch = _Watch(thigh), _Watch(shank)
        self._thigh_frames = new_block(self.block_frames)
        self._shank_frames = new_block(_HELD + shank.block_frames)
        self._after_held: Any = memoryview(self._shank_frames)[_HELD * _CHANNELS :]
        self._unbroken = False

    def restart(self) -> None:
        self._unbroken = False
        self._shank.restart()
        time.sleep_us(3 * self._nominal_us // 2)  # so that it has a frame from before the thigh's
        self._thigh.restart()
        if self._heel:
            self._heel.restart()
        # Of the thigh's next frame: its place in `_shank_frames`, and its time.
        self._position = 0
        self._next_us: Any = 0
        # What each thigh frame adds to those.
        self._step = _ONE
        self._period_us = self._nominal_us
        self._memory = self._since = 0
        try:
            self._compare(learn=False)
        except SamplesLost:
            raise OSError(errno.EIO)
        self._unbroken = True

    def read(self, frames: "array[int]", most: int = _MOST_FRAMES) -> int:
        if not self._unbroken:
            raise SamplesLost("not restarted")
        self._unbroken = False
        thigh, shank, heel = self._thigh, self._shank, self._heel
        ready = thigh.waiting()
        reach = min(shank.waiting(), shank.block_frames) + _HELD - 1
        if self._since + ready >= min(max(self._memory, _FEWEST_FRAMES), _MOST_FRAMES):
            self._follow()
        position, step = self._position, self._step
        within_reach = max(0, (reach * _ONE - 1 - position) // step + 1)
        count = min(ready, within_reach, self.block_frames, len(frames) // _WIDE_CHANNELS, most)
        needed = (position + (count - 1) * step) // _ONE + 2 - _HELD if count else 0
        # Also with nothing to fetch, since a read finds out whether the chip has been reset.
        if (
            thigh.read(self._thigh_frames, count) != count
            or shank.read(self._after_held, needed) != needed
        ):
            raise SamplesLost("level fell")
        position = _merge(self._thigh_frames, self._shank_frames, count, position, step, frames)
        self._position = position - _hold(self._shank_frames, needed) * _ONE
        if heel:
            felt_us = time.ticks_add(self._next_us, -1000 * thigh.delay_ms)
            heel.fill(frames, count, felt_us, self._period_us)
        self._next_us = time.ticks_add(self._next_us, count * self._period_us)
        self._since += count
        self._unbroken = True
        return count

    def tend(self) -> int:
        return self._heel.tend() if self._heel else super().tend()

    def _follow(self) -> None:
        before = self._position
        slack = _ONE // 2 if self._memory else _ONE  # At first, the rates are not known.
        self._compare(learn=True)
        if (
            abs(self._position - before) > slack
            or self._position < 0
            or abs(self._step - _ONE) > _ONE // 4
        ):
            raise SamplesLost("out of step")

    def _compare(self, learn: bool) -> None:
        """Put the position and the time through a measured point, and perhaps `learn` the rates."""
        thigh, shank = self._thigh_watch, self._shank_watch
        self._await_frames(thigh, shank)
        ahead = thigh.frame
        apart = time.ticks_diff(thigh.made_us, shank.made_us) >> 3  # keeps the product small
        position = (_HELD + shank.frame) * _ONE + apart * self._step // (self._period_us >> 3)
        if learn:
            # Until the memory is full, this makes each rate the mean since the restart.
            self._memory = memory = min(self._memory + self._since + ahead, _MEMORY_FRAMES)
            self._step += (position - self._position - ahead * self._step) // memory
            late_us = time.ticks_diff(thigh.made_us, self._next_us) - ahead * self._period_us
            self._period_us += (late_us + memory // 2) // memory
        self._position = position - ahead * self._step
        self._next_us = time.ticks_add(thigh.made_us, -ahead * self._period_us)
        self._since = -ahead

    def _await_frames(self, thigh: _Watch, shank: _Watch) -> None:
        began_us = time.ticks_us()
        thigh.begin()
        shank.begin()
        while not thigh.look() & shank.look():
            if time.ticks_diff(time.ticks_us(), began_us) > _PATIENCE_US:
                raise SamplesLost("stopped")
