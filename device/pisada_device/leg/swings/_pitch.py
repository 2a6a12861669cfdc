"""Pitch about the swing axis, less its mean over the last second; its peaks and its level."""

from array import array

import micropython
from micropython import const

from pisada_device.leg import orientation
from pisada_device.leg.axis import SwingAxis, short, signed
from pisada_device.leg.orientation import RATE, UP, advance, within
from pisada_device.leg.swings._thresholds import Thresholds
from pisada_device.pipeline import Pipeline
from pisada_device.viper import ptr16, ptr32, square_root

WINDOW = const(200)  # frames
_CHANNELS = const(6)
_ONE_G = const(2048)
_EARLIER = const(100)  # frames in the mean, besides the newest
_LONGEST_LOBE = const(120)  # frames after its peak

_SWINGING = const(5 * 16)  # 5 deg/s

_ABOVE = const(0)
_BELOW = const(1)
_PEAK_FOUND = const(1)
_WINDOW_FULL = const(2)
_SECOND_OVER = const(4)

# `state`, 32-bit.
_NOISE = const(0)  # above zero, and below
_HAS_GRAVITY = const(2)
_NEXT_FRAME = const(3)  # in the block; this and what follows start each run at zero
_FRAME_COUNT = const(4)
_PLACE = const(5)  # in the window
_RATE_SUM = const(6)  # of the ring
_PITCH = const(7)  # 10,100 to the unit
_SIDE = const(8)  # of the latest lobe
_INSIDE = const(9)  # 1 until that sinks into the noise
_CREST = const(10)  # its size so far, or 0 once it is given out
_CREST_AGE = const(11)
_PEAK = const(12)  # these two of the peak that was given out last
_PEAK_AGE = const(13)
_CLIMB = const(14)  # upward speed, 209 to the cm/s
_MEAN_CLIMB = const(15)
_YAW = const(16)  # since the last peak: the turn, 1,600 to the degree
_TOP_SPEED = const(17)  # and the fastest climb or descent
_STATE_SIZE = const(18)

# fmt: off
_COSINE = array("h", (  # one cycle, times 1024
    1024, 1011, 974, 912, 828, 724, 602, 465, 316, 160,
    0, -160, -316, -465, -602, -724, -828, -912, -974, -1011,
    -1024, -1011, -974, -912, -828, -724, -602, -465, -316, -160,
    0, 160, 316, 465, 602, 724, 828, 912, 974, 1011,
))
# fmt: on


@micropython.viper
def _follow_climb(lift: int, state: ptr32) -> int:
    """The sum forgets within a stride, and its slow part is the accelerometer's error."""
    climb = int(signed(state, _CLIMB))
    climb += lift - (climb >> 6)
    state[_CLIMB] = climb
    climb -= int(signed(state, _MEAN_CLIMB))
    state[_MEAN_CLIMB] += climb >> 7
    speed = climb if climb > 0 else 0 - climb
    if speed > state[_TOP_SPEED]:
        state[_TOP_SPEED] = speed
    return 0


@micropython.viper
def _pitch_rate(frames: ptr16, at: int, state: ptr32, attitude: ptr32, axis: ptr16) -> int:
    """The rotation about the level part of the swing axis, in counts.

    So turning a corner adds nothing, nor does moving a leg while lying on one side.
    """
    rate = 0
    if not state[_HAS_GRAVITY]:
        for index in range(3):
            rate += int(short(frames, at + 3 + index)) * int(short(axis, index))
        return int(within((rate + 0x800) >> 12, 32767))
    advance(frames, at, attitude)
    yaw_rate = 0
    lean = 0
    lift = 0
    for index in range(3):
        part = int(signed(attitude, int(RATE) + index))
        up = int(signed(attitude, int(UP) + index))
        rate += part * int(short(axis, index))
        yaw_rate += part * up
        lean += up * int(short(axis, index))
        lift += up * int(short(frames, at + index))
    _follow_climb((lift >> 14) - _ONE_G, state)
    yaw_rate = (yaw_rate + 0x2000) >> 14
    lean >>= 14
    state[_YAW] = int(within(state[_YAW] + yaw_rate, 1600 * 360))
    rate = (rate - yaw_rate * lean + 0x800) >> 12
    # The level part is shorter than the axis. This makes up for a lean of up to about 30 degrees.
    return int(within(rate + (rate * (lean * lean >> 12) >> 13), 32767))


@micropython.viper
def _follow_lobe(pitch: int, rate: int, state: ptr32) -> int:
    """A lobe ends when the next, of the other sign, rises out of the noise."""
    size = pitch if pitch > 0 else 0 - pitch
    side = _ABOVE if pitch > 0 else _BELOW
    clear = size > state[_NOISE + side]
    found = 0
    if state[_CREST]:
        state[_CREST_AGE] += 1
        if (clear and side != state[_SIDE]) or state[_CREST_AGE] > _LONGEST_LOBE:
            state[_PEAK] = state[_CREST] if state[_SIDE] == _ABOVE else 0 - state[_CREST]
            state[_PEAK_AGE] = state[_CREST_AGE]
            state[_CREST] = 0
            found = _PEAK_FOUND
    if not clear:
        state[_INSIDE] = 0
    elif state[_CREST]:
        if size > state[_CREST]:
            state[_CREST] = size
            # After a flat landing the curve creeps on up, as the mean sinks; the foot is still.
            if side == _BELOW or rate > _SWINGING:
                state[_CREST_AGE] = 0
    elif side != state[_SIDE] or not state[_INSIDE]:
        state[_SIDE] = side
        state[_INSIDE] = 1
        state[_CREST] = size
        state[_CREST_AGE] = 0
    return found


@micropython.viper
def _scan(
    frames: ptr16, state: ptr32, attitude: ptr32, axis: ptr16, rates: ptr16, window: ptr16
) -> int:
    """Take frames until the block ends, a peak is found or a second is over."""
    found = 0
    while state[_NEXT_FRAME] < state[_FRAME_COUNT] and found == 0:
        rate = int(_pitch_rate(frames, state[_NEXT_FRAME] * _CHANNELS, state, attitude, axis))
        state[_NEXT_FRAME] += 1
        place = state[_PLACE]
        oldest = place if place < _EARLIER else place - _EARLIER
        # Pitch less its mean is a weighted sum of the last rates, so nothing here can drift.
        state[_PITCH] += _EARLIER * rate - int(signed(state, _RATE_SUM))
        state[_RATE_SUM] += rate - int(short(rates, oldest))
        rates[oldest] = rate
        pitch = (int(signed(state, _PITCH)) + 5050) // 10100
        window[place] = pitch
        found = int(_follow_lobe(pitch, rate, state))
        state[_PLACE] = place + 1
        if place + 1 == WINDOW:
            state[_PLACE] = 0
            found |= _WINDOW_FULL
        if oldest + 1 == _EARLIER:
            found |= _SECOND_OVER
    return found


@micropython.viper
def level(window: ptr16, first_bin: int, last_bin: int, cosine: ptr16) -> int:
    """The amplitude of a sine with the power of these bins. The transform runs at 20 Hz."""
    power = 0
    for cycles in range(first_bin, last_bin + 1):
        real = 0
        imaginary = 0
        for index in range(WINDOW // 5):
            total = 0
            for at in range(5 * index, 5 * index + 5):
                total += (int(window[at]) ^ 0x8000) - 0x8000
            real += total * int(short(cosine, cycles * index % 40)) >> 4
            imaginary += total * int(short(cosine, (cycles * index + 30) % 40)) >> 4
        real = (real + 3200) // 6400
        imaginary = (imaginary + 3200) // 6400
        power += real * real + imaginary * imaginary
    return int(square_root(power))


class PitchMeter(Pipeline):
    """A subclass takes the peaks and the windows. Times are in frames, which are centiseconds."""

    rate_hz = 100

    def __init__(self, axis: SwingAxis, settings: "dict[str, object]") -> None:
        self.thresholds = Thresholds(settings)
        self.window = array("h", [0] * WINDOW)
        self.frames = 0
        self._axis = axis
        self._attitude = orientation.new_state()
        self._rates = array("h", [0] * _EARLIER)
        self._state = array("i", [0] * _STATE_SIZE)
        self._state[_NOISE + _ABOVE] = self.thresholds.noise_peak
        self._state[_NOISE + _BELOW] = self.thresholds.noise_trough
        self._state[_HAS_GRAVITY] = bool(settings.get("has_gravity", True))

    def on_peak(self, time_cs: int, pitch: int, turn_deg: int, climb_cmps: int) -> None:
        """The last two are the change of heading and the top vertical speed since the last call."""
        raise NotImplementedError

    def on_window(self, level: int) -> None:
        """`window` holds the pitch of the last 2 s."""
        raise NotImplementedError

    def on_second(self) -> None:
        raise NotImplementedError

    def settled_cs(self) -> int:
        """Every peak before this time has been given out."""
        return self.frames - 1 - self._state[_CREST_AGE] if self._state[_CREST] else self.frames

    def feed(self, frames: "array[int]", count: int) -> None:
        state = self._state
        state[_NEXT_FRAME] = 0
        state[_FRAME_COUNT] = count
        start = self.frames
        while state[_NEXT_FRAME] < count:
            direction = self._axis.direction
            found = _scan(frames, state, self._attitude, direction, self._rates, self.window)
            self.frames = start + state[_NEXT_FRAME]
            if found & _PEAK_FOUND:
                self._give_peak(state[_PEAK], state[_PEAK_AGE])
            if found & _WINDOW_FULL:
                self._give_window()
            if found & _SECOND_OVER:
                self.on_second()

    def finish(self) -> None:
        """The last window is made up with the end of the one before."""
        state = self._state
        if state[_CREST] and state[_CREST_AGE]:
            self._give_peak(
                state[_CREST] * (-1 if state[_SIDE] == _BELOW else 1), state[_CREST_AGE]
            )
        if state[_PLACE]:
            self._give_window()
        for index in range(_NEXT_FRAME, _STATE_SIZE):
            state[index] = 0
        for index in range(WINDOW):
            self.window[index] = self._rates[index % _EARLIER] = 0
        orientation.restart(self._attitude)
        self.frames = 0

    def _give_peak(self, pitch: int, age: int) -> None:
        state = self._state
        turn_deg, climb_cmps = state[_YAW] // 1600, state[_TOP_SPEED] // 209
        state[_YAW] = state[_TOP_SPEED] = 0
        self.on_peak(self.frames - 1 - age, pitch, turn_deg, climb_cmps)

    def _give_window(self) -> None:
        limits = self.thresholds
        self.on_window(level(self.window, limits.first_bin, limits.last_bin, _COSINE))
