"""Which way is up, by an error-state extended Kalman filter at 100 Hz.

The gyroscope turns a quaternion, so no attitude is singular. Acceleration is summed to a
horizontal velocity, which stays small on a person and runs away if the tilt is wrong. Four times
a second the filter takes that velocity as a measurement of zero, and at rest the rotation too.
Its seven errors are tilt (2), velocity (2) and the gyroscope's bias (3). Heading is not observed.

Fractions have 28 bits unless stated. The filter's units keep its variances below one: radians,
2.56 g s and 3.5 deg/s.
"""

from array import array

import micropython
from micropython import const

from pisada_device.viper import ptr16, ptr32, square_root

_ONE = const(1 << 28)
_PERIOD = const(25)  # frames between corrections
_HALF_TURN_PER_COUNT = const(1464)  # half the angle that one count turns in one frame
_ERRORS = const(7)
_VELOCITY_ERROR = const(2)
_BIAS_ERROR = const(4)

# Variances: at the start, added by each period, and of the measurements.
_FIRST_TILT = const(_ONE // 10)  # 18 degrees
_FIRST_VELOCITY = const(_ONE // 400)  # 1.3 m/s
_FIRST_BIAS = const(_ONE // 4)  # 1.7 deg/s
_TILT_NOISE = const(268)  # 0.06 degrees; 0.2 % of the rotation is added
_BIAS_NOISE = const(180)  # 0.003 deg/s
_CALM_VELOCITY = const(_ONE // 7000)  # 0.3 m/s; 1.6 m/s for each g of shaking is added
_RESTING_RATE = const(_ONE // 1000)  # 0.1 deg/s

_STILL_TURN = const(2 * 16 * _HALF_TURN_PER_COUNT)  # 2 deg/s
_STILL_FRAMES = const(150)
_LARGEST_BIAS = const(30 * 16 * _HALF_TURN_PER_COUNT)
_RUNAWAY_VELOCITY = const(1 << 23)  # 25 m/s

# `state`. Other kernels may read the first two.
RATE = const(0)  # the last frame's rotation without the bias, in counts
UP = const(3)  # in the sensor's axes, with 14 bits of fraction
_LEVEL = const(6)  # likewise, two horizontal directions
_QUATERNION = const(12)  # w, x, y, z
_BIAS = const(16)  # as half a turn a frame
_TURN = const(19)  # likewise
_VELOCITY = const(22)  # the sum of accelerations, with 15 bits
_STARTED = const(24)
_STILL = const(25)  # frames
_FRAMES = const(26)  # this and the next five are sums over the period
_LIFT = const(27)
_SHAKING = const(28)
_TURNING = const(29)
_TURN_SUM = const(30)
_LEVEL_SUM = const(33)
_ERROR = const(39)
_COLUMN = const(46)
_COVARIANCE = const(53)
_STATE_SIZE = const(102)


def new_state() -> "array[int]":
    return array("i", [0] * _STATE_SIZE)


def restart(state: "array[int]") -> None:
    """After a gap: take the tilt afresh from the next frame, and keep the bias."""
    state[_STARTED] = 0


@micropython.viper
def signed(word: int) -> int:
    return ((word & 0x3FFFFFFF) ^ 0x20000000) - 0x20000000


@micropython.viper
def within(word: int, limit: int) -> int:
    value = ((word & 0x3FFFFFFF) ^ 0x20000000) - 0x20000000
    if value > limit:
        return limit
    return value if value > 0 - limit else 0 - limit


@micropython.viper
def _times(a: int, b: int) -> int:
    """The product of two fractions, taken in halves. They may come straight from a load."""
    a_high = ((a >> 14 & 0xFFFF) ^ 0x8000) - 0x8000
    b_high = ((b >> 14 & 0xFFFF) ^ 0x8000) - 0x8000
    a &= 0x3FFF
    b &= 0x3FFF
    return a_high * b_high + ((a_high * b + a * b_high + (a * b >> 14) + 0x2000) >> 14)


@micropython.viper
def _rotate(state: ptr32, sense: int) -> int:
    """Turn by `_TURN`: about the sensor's axes for a `sense` of 1, and the room's for -1."""
    x = int(signed(state[_TURN]))
    y = int(signed(state[_TURN + 1]))
    z = int(signed(state[_TURN + 2]))
    square = int(_times(x, x)) + int(_times(y, y)) + int(_times(z, z))
    cosine = _ONE - (square >> 1)
    sinc = _ONE - (square >> 3) - (square >> 5) - (square >> 7)
    x = int(_times(x, sinc))
    y = int(_times(y, sinc))
    z = int(_times(z, sinc))
    a = state[_QUATERNION]
    b = state[_QUATERNION + 1]
    c = state[_QUATERNION + 2]
    d = state[_QUATERNION + 3]
    along = int(_times(b, x)) + int(_times(c, y)) + int(_times(d, z))
    state[_QUATERNION] = int(_times(a, cosine)) - along
    across = sense * (int(_times(c, z)) - int(_times(d, y)))
    state[_QUATERNION + 1] = int(_times(b, cosine)) + int(_times(a, x)) + across
    across = sense * (int(_times(d, x)) - int(_times(b, z)))
    state[_QUATERNION + 2] = int(_times(c, cosine)) + int(_times(a, y)) + across
    across = sense * (int(_times(b, y)) - int(_times(c, x)))
    state[_QUATERNION + 3] = int(_times(d, cosine)) + int(_times(a, z)) + across
    return 0


@micropython.viper
def _find_directions(state: ptr32) -> int:
    w = (int(signed(state[_QUATERNION])) + 0x2000) >> 14
    x = (int(signed(state[_QUATERNION + 1])) + 0x2000) >> 14
    y = (int(signed(state[_QUATERNION + 2])) + 0x2000) >> 14
    z = (int(signed(state[_QUATERNION + 3])) + 0x2000) >> 14
    state[_LEVEL] = (w * w + x * x - y * y - z * z) >> 14
    state[_LEVEL + 1] = (x * y - w * z) >> 13
    state[_LEVEL + 2] = (x * z + w * y) >> 13
    state[_LEVEL + 3] = (x * y + w * z) >> 13
    state[_LEVEL + 4] = (w * w - x * x + y * y - z * z) >> 14
    state[_LEVEL + 5] = (y * z - w * x) >> 13
    state[UP] = (x * z - w * y) >> 13
    state[UP + 1] = (y * z + w * x) >> 13
    state[UP + 2] = (w * w - x * x - y * y + z * z) >> 14
    return 0


@micropython.viper
def _start(frames: ptr16, at: int, state: ptr32) -> int:
    """Take this frame's acceleration for gravity."""
    for index in range(_QUATERNION, _STATE_SIZE):
        if index < _BIAS or index >= _TURN:
            state[index] = 0
    x = ((int(frames[at]) ^ 0x8000) - 0x8000) >> 2
    y = ((int(frames[at + 1]) ^ 0x8000) - 0x8000) >> 2
    z = ((int(frames[at + 2]) ^ 0x8000) - 0x8000) >> 2
    # Of the two ways to write the rotation, the one that is far from dividing by zero.
    large = int(square_root(x * x + y * y + z * z)) + (z if z > 0 else 0 - z) + 1
    scale = _ONE // int(square_root(large * large + x * x + y * y))
    state[_QUATERNION] = scale * (large if z >= 0 else y)
    state[_QUATERNION + 1] = scale * (y if z >= 0 else large)
    state[_QUATERNION + (2 if z >= 0 else 3)] = scale * (0 - x if z >= 0 else x)
    for index in range(_ERRORS):
        variance = _FIRST_VELOCITY if index >= _VELOCITY_ERROR else _FIRST_TILT
        state[_COVARIANCE + 8 * index] = _FIRST_BIAS if index >= _BIAS_ERROR else variance
    state[_STARTED] = 1
    return int(_find_directions(state))


@micropython.viper
def _carry(state: ptr32, first: int, stride: int) -> int:
    """Multiply a row or column of the covariance by the Jacobian of one period."""
    for axis in range(2):
        for source in range(3):
            bias = state[first + stride * (_BIAS_ERROR + source)]
            lean = 5 * int(signed(state[_LEVEL_SUM + 3 * axis + source]))
            state[first + stride * axis] -= int(_times(lean, bias))
    state[first + 2 * stride] += int(_times(state[first + stride], _PERIOD << 20))
    state[first + 3 * stride] -= int(_times(state[first], _PERIOD << 20))
    return 0


@micropython.viper
def _predict(state: ptr32) -> int:
    for index in range(_ERRORS):
        _carry(state, _COVARIANCE + index, _ERRORS)
    for index in range(_ERRORS):
        _carry(state, _COVARIANCE + _ERRORS * index, 1)
    turning = state[_TURNING] >> 4
    for index in range(_ERRORS):
        diagonal = _COVARIANCE + 8 * index
        if index < _VELOCITY_ERROR:
            state[diagonal] += _TILT_NOISE + (turning * turning >> 10)
        elif index >= _BIAS_ERROR and state[diagonal] < _FIRST_BIAS:
            state[diagonal] += _BIAS_NOISE
    return 0


@micropython.viper
def _measure(state: ptr32, which: int, measured: int, variance: int) -> int:
    """The Kalman update for a measurement of one error.

    The covariance's column and the innovation are each divided by the innovation's standard
    deviation, which bounds both; the usual gain has no such bound.
    """
    deviation = int(square_root(int(signed(state[_COVARIANCE + 8 * which])) + variance)) + 1
    innovation = measured - int(signed(state[_ERROR + which]))
    surprise = int(within(innovation // deviation, 8 << 14))
    for row in range(_ERRORS):
        entry = int(signed(state[_COVARIANCE + _ERRORS * row + which]))
        share = (entry // deviation << 14) + (entry % deviation << 14) // deviation
        state[_COLUMN + row] = share
        change = int(within(_times(share, surprise << 11), _ONE >> 4)) << 3
        state[_ERROR + row] = int(within(state[_ERROR + row] + change, _ONE >> 1))
    for row in range(_ERRORS):
        for column in range(row + 1):
            entry = state[_COVARIANCE + _ERRORS * row + column]
            entry -= int(_times(state[_COLUMN + row], state[_COLUMN + column]))
            state[_COVARIANCE + _ERRORS * row + column] = entry
            state[_COVARIANCE + _ERRORS * column + row] = entry
    return 0


@micropython.viper
def _correct(state: ptr32) -> int:
    _predict(state)
    resting = state[_STILL] >= _STILL_FRAMES
    shaking = int(within(state[_SHAKING] // 800, 3 << 10))
    for axis in range(2):
        velocity = int(within(state[_VELOCITY + axis], _RUNAWAY_VELOCITY))
        if velocity == _RUNAWAY_VELOCITY or velocity == 0 - _RUNAWAY_VELOCITY:
            state[_STARTED] = 0
        _measure(
            state, _VELOCITY_ERROR + axis, 0 - (velocity << 5), _CALM_VELOCITY + shaking * shaking
        )
    if resting:
        for axis in range(3):
            _measure(
                state, _BIAS_ERROR + axis, 131 * int(signed(state[_TURN_SUM + axis])), _RESTING_RATE
            )
        # A turn too fast for the gyroscope leaves an error too large for a linear model.
        if int(signed(state[_LIFT])) < _PERIOD * 28_000:
            state[_STARTED] = 0

    for axis in range(3):
        change = int(_times(state[_ERROR + _BIAS_ERROR + axis], 10 << 13))
        state[_BIAS + axis] = int(within(state[_BIAS + axis] + change, _LARGEST_BIAS))
        state[_TURN + axis] = 0
    for axis in range(2):
        state[_VELOCITY + axis] += int(signed(state[_ERROR + _VELOCITY_ERROR + axis])) >> 5
        state[_TURN + axis] = int(signed(state[_ERROR + axis])) >> 1
    _rotate(state, -1)
    square = 0
    for index in range(_QUATERNION, _QUATERNION + 4):
        square += int(_times(state[index], state[index]))
    for index in range(_QUATERNION, _QUATERNION + 4):
        state[index] = int(_times(state[index], (3 * _ONE - square) >> 1))
    for index in range(_FRAMES, _COLUMN):
        state[index] = 0
    return int(_find_directions(state))


@micropython.viper
def _accelerate(frames: ptr16, at: int, state: ptr32) -> int:
    """Add half of this frame's acceleration, at the present attitude."""
    for direction in range(3):
        total = 0
        for axis in range(3):
            part = ((int(state[UP + 3 * direction + axis]) & 0xFFFF) ^ 0x8000) - 0x8000
            total += part * ((int(frames[at + axis]) ^ 0x8000) - 0x8000)
            if direction:
                state[_LEVEL_SUM - 3 + 3 * direction + axis] += part
        total = (total + 0x400) >> 11
        if direction:
            state[_VELOCITY - 1 + direction] += total
            state[_SHAKING] += total if total > 0 else 0 - total
        else:
            state[_LIFT] += total
    return 0


@micropython.viper
def advance(frames: ptr16, at: int, state: ptr32) -> int:
    """Take the frame that starts at index `at`."""
    if not state[_STARTED]:
        _start(frames, at, state)
    if state[_STILL] < _STILL_FRAMES:
        state[_STILL] += 1
    for axis in range(3):
        turn = ((int(frames[at + 3 + axis]) ^ 0x8000) - 0x8000) * _HALF_TURN_PER_COUNT
        turn -= int(signed(state[_BIAS + axis]))
        state[_TURN + axis] = turn
        state[RATE + axis] = (turn + _HALF_TURN_PER_COUNT // 2) // _HALF_TURN_PER_COUNT
        size = turn if turn > 0 else 0 - turn
        state[_TURNING] += size >> 13
        if size > _STILL_TURN:
            state[_STILL] = 0
        else:
            state[_TURN_SUM + axis] += turn
    # The acceleration belongs to the middle of the turn.
    _accelerate(frames, at, state)
    _rotate(state, 1)
    _find_directions(state)
    _accelerate(frames, at, state)
    state[_FRAMES] += 1
    if state[_FRAMES] == _PERIOD:
        _correct(state)
    return 0
