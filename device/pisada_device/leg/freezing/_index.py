"""The freeze index as published, for comparison (Moore et al. 2008; Bächlin et al. 2010).

Twice a second, the last 4 s of vertical acceleration are frozen if their power from 3 to 8 Hz is
over 1.5 times that from 0.5 to 3 Hz, and the two make over 2048 mg squared. The one departure:
vertical is the direction of the window's mean, where the authors had an axis along the shank.
"""

from array import array

import micropython
from micropython import const

from pisada_device.leg.freezing._episodes import Episodes
from pisada_device.records import Sink
from pisada_device.viper import ptr16, ptr32, square_root

_CHANNELS = const(6)
_WINDOW = const(200)  # samples, at 50 Hz and 1024 to the g; so bins are 0.25 Hz apart
_STEP_FRAMES = const(50)
_STEP_MS = const(500)
_FIRST_BIN = const(2)
_MIDDLE_BIN = const(12)
_LAST_BIN = const(32)
_LEAST_POWER = const(2147)

# `state`, 32-bit.
_NEXT_FRAME = const(0)  # in the block
_FRAMES = const(1)  # since the last window
_HEAD = const(2)  # where the next sample goes
_UP = const(3)  # three axes: the window's mean, raised by 2**14
_STATE_SIZE = const(6)
# `samples`, 16-bit, is a ring for each axis, raised likewise, and then scratch.
_VERTICAL = const(600)

# fmt: off
_SINE = array("h", (  # a quarter of a cycle in 50 steps, times 256
    0, 8, 16, 24, 32, 40, 48, 56, 64, 71, 79, 87, 94, 102, 109, 116, 123,
    130, 137, 144, 150, 157, 163, 169, 175, 181, 187, 192, 197, 202, 207, 212, 216, 220,
    224, 228, 232, 235, 238, 241, 243, 246, 248, 250, 251, 253, 254, 255, 255, 256, 256,
))
# fmt: on


@micropython.viper
def _fill(frames: ptr16, count: int, state: ptr32, samples: ptr16) -> bool:
    """Take frames until the next window is due, and return whether it is."""
    for frame in range(state[_NEXT_FRAME], count):
        second = state[_FRAMES] & 1
        for axis in range(3):
            at = axis * _WINDOW + state[_HEAD]
            value = (int(frames[_CHANNELS * frame + axis]) ^ 0x8000) >> 2
            samples[at] = int(samples[at]) + value if second else value
        if second:
            state[_HEAD] = (state[_HEAD] + 1) % _WINDOW
        state[_FRAMES] += 1
        if state[_FRAMES] == _STEP_FRAMES:
            state[_FRAMES] = 0
            state[_NEXT_FRAME] = frame + 1
            return True
    state[_NEXT_FRAME] = 0
    return False


@micropython.viper
def _project(state: ptr32, samples: ptr16) -> int:
    """Leave the vertical acceleration, less its mean, in the scratch."""
    square = 0
    for axis in range(3):
        total = 0
        for index in range(_WINDOW):
            total += int(samples[axis * _WINDOW + index])
        state[_UP + axis] = total // _WINDOW
        square += (state[_UP + axis] - 0x4000) * (state[_UP + axis] - 0x4000)
    length = int(square_root(square)) + 1
    for index in range(_WINDOW):
        total = 0
        for axis in range(3):
            mean = state[_UP + axis]
            total += (int(samples[axis * _WINDOW + index]) - mean) * (mean - 0x4000)
        value = total // length
        samples[_VERTICAL + index] = 16383 if value > 16383 else -16383 if value < -16383 else value
    return 0


@micropython.viper
def _power(samples: ptr16, sine: ptr16, number: int) -> int:
    """Of one bin. Where the ring begins changes only the phase."""
    power = 0
    for part in range(2):
        total = 0
        phase = 50 * part
        for index in range(_VERTICAL, _VERTICAL + _WINDOW):
            within = phase if phase < 100 else phase - 100
            weight = int(sine[within if within < 50 else 100 - within])
            value = ((int(samples[index]) ^ 0x8000) - 0x8000) * weight
            total += value if phase < 100 else 0 - value
            phase += number
            if phase >= _WINDOW:
                phase -= _WINDOW
        total = (total + 12800) // 25600  # the amplitude
        power += total * total >> 1
    return power


@micropython.viper
def _is_frozen(state: ptr32, samples: ptr16, sine: ptr16) -> bool:
    _project(state, samples)
    locomotion = 0
    freezing = 0
    for number in range(_FIRST_BIN, _LAST_BIN + 1):
        power = int(_power(samples, sine, number))
        if number == _FIRST_BIN or number == _MIDDLE_BIN or number == _LAST_BIN:  # noqa: SIM109
            power >>= 1  # the trapezoidal rule
        if number <= _MIDDLE_BIN:
            locomotion += power
        if number >= _MIDDLE_BIN:
            freezing += power
    return locomotion + freezing > _LEAST_POWER and 2 * freezing > 3 * locomotion


class FreezeIndex(Episodes):
    """A window's verdict drives the cue at once, and is logged for its middle half second."""

    def __init__(self, sink: Sink) -> None:
        super().__init__(sink)
        self._state = array("i", bytearray(4 * _STATE_SIZE))
        self._samples = array("h", bytearray(2 * 4 * _WINDOW))
        self._end_ms = 0  # of the last window

    def feed(self, frames: "array[int]", count: int) -> None:
        while _fill(frames, count, self._state, self._samples):
            self._end_ms += _STEP_MS
            if self._end_ms >= 4000:
                self._settle(self._end_ms - 2250, _is_frozen(self._state, self._samples, _SINE))

    def finish(self) -> None:
        self._settle(self._end_ms - 1750, False)
        self._end_ms = self._state[_FRAMES] = self._state[_HEAD] = 0

    def wants_cue(self) -> bool:
        return self._frozen
