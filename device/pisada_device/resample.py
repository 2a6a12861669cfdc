"""Change the rate of a stream of frames, by any ratio and without delay.

Output frame k stands at input position k * step. Going down, it is the mean of the input over
its own period, which also damps what would alias. Going up it is interpolated linearly, and also
between nearly equal rates, where a drifting sensor may be either the faster or the slower. At equal
rates the frames pass unchanged, fine frames too.
"""

from array import array

import micropython
from micropython import const

from pisada_device.frames import CHANNELS
from pisada_device.viper import ptr16, ptr32

ONE = const(1 << 22)  # one input period
MAX_STEP = const(63 << 22)  # keeps the weighted sums within 30 bits
TUNING_RANGE = const(8)  # `retune` stays within one part in this of the first step
_WEIGHT_SHIFT = const(14)  # from a share of the period to a weight out of 256

# State: one word per channel (the running sum going down, the last input going up), then these.
_STEP = const(13)  # after the widest frame's
_AHEAD = const(14)  # how far the next output lies beyond the input taken so far
_WEIGHT = const(15)
_WIDTH = const(16)


@micropython.viper
def _average_down(frames: ptr16, count: int, out: ptr16, state: ptr32) -> int:
    ahead = state[_AHEAD]
    weight = state[_WEIGHT]
    channels = state[_WIDTH]
    at = to = 0
    end = count * channels
    while at < end:
        channel = 0
        if ahead <= ONE:
            share = ahead >> _WEIGHT_SHIFT
            weight += share
            while channel < channels:
                sample = (frames[at] ^ 0x8000) - 0x8000
                total = ((state[channel] & 0x3FFFFFFF) ^ 0x20000000) - 0x20000000 + sample * share
                out[to] = (total + (weight >> 1)) // weight
                state[channel] = sample * (256 - share)
                at += 1
                to += 1
                channel += 1
            weight = 256 - share
            ahead += state[_STEP]
        else:
            weight += 256
            while channel < channels:
                total = ((state[channel] & 0x3FFFFFFF) ^ 0x20000000) - 0x20000000
                state[channel] = total + (((frames[at] ^ 0x8000) - 0x8000) << 8)
                at += 1
                channel += 1
        ahead -= ONE
    state[_AHEAD] = ahead
    state[_WEIGHT] = weight
    return to // channels


@micropython.viper
def _interpolate_up(frames: ptr16, count: int, out: ptr16, state: ptr32) -> int:
    ahead = state[_AHEAD]
    channels = state[_WIDTH]
    at = to = 0
    end = count * channels
    while at < end:
        while ahead <= ONE:
            share = ahead >> _WEIGHT_SHIFT
            channel = 0
            while channel < channels:
                last = state[channel]
                sample = frames[at + channel] ^ 0x8000
                out[to] = (last + (((sample - last) * share + 128) >> 8)) ^ 0x8000
                to += 1
                channel += 1
            ahead += state[_STEP]
        channel = 0
        while channel < channels:
            state[channel] = frames[at] ^ 0x8000  # offset, so that no sign need be extended
            at += 1
            channel += 1
        ahead -= ONE
    state[_AHEAD] = ahead
    return to // channels


class Resampler:
    """`step` is the input rate over the output rate, in units of `ONE`."""

    def __init__(self, step: int, channels: int = CHANNELS) -> None:
        if not 0 < step <= MAX_STEP:
            raise ValueError("rate out of range")
        self._state = array("i", [0] * (_WIDTH + 1))
        self._state[_WIDTH] = channels
        self._state[_STEP] = step
        self._going_down = step - step // TUNING_RANGE >= ONE
        self.reset()

    def reset(self) -> None:
        """Begin a new run, whose first output stands at its first input."""
        state = self._state
        for channel in range(state[_WIDTH]):
            state[channel] = 0
        state[_AHEAD] = (state[_STEP] + ONE) >> 1 if self._going_down else ONE
        state[_WEIGHT] = 0

    def retune(self, step: int) -> None:
        """Follow a drifting input rate, from the next frame on."""
        if self._going_down and step < ONE:
            raise ValueError("rate out of range")
        self._state[_STEP] = step

    def most_outputs(self, count: int) -> int:
        """How many frames `process` can write for `count` inputs, whatever the tuning."""
        step = self._state[_STEP]
        return count if self._going_down else count * (ONE // (step - step // TUNING_RANGE) + 1)

    def process(self, frames: "array[int]", count: int, out: "array[int]") -> int:
        """Resample `count` frames into `out`, and return how many that made."""
        if self._going_down:
            return _average_down(frames, count, out, self._state)
        return _interpolate_up(frames, count, out, self._state)
