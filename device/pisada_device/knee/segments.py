"""Follows the thigh and the shank, whichever way each IMU lies.

For each IMU, 0 and 1 in the order of a frame, it keeps the gyroscope's bias, the direction of
gravity, the axis that the segment swings about, the last 2.5 s of that swing, and the pose in
standing. Which way an axis points is left to `strides`, which calls `reverse`.
"""

# mypy: disable-error-code="return, return-value"

import micropython
from micropython import const

from pisada_device.knee.maths import add, arctangent, cross, divide, dot, get, put, size
from pisada_device.viper import ptr8, ptr16, square_root

_PAST = const(128)  # frames
PAST_SIZE = const(2 * 128)  # each IMU's swing in degrees, modulo 256

_FILTER_SHIFT = const(5)  # 0.64 s, twice; less at first
_STILL_FRAMES = const(64)
_STILL_COUNTS = const(128)  # 8 deg/s and 0.06 g
_SETTLED_FRAMES = const(255)
_SWINGING = const(480)  # 30 deg/s
_LONGEST_AXIS = const(6000 * 6000)  # some 15 s of walking
_ROUGHLY_ALIGNED = const(8192 * 5000)  # within about 50 degrees
_STRAIGHTEST = const(-15 * 16)  # bounds on a level stride's least flexion, from a true stand
_MOST_BENT = const(30 * 16)
_FULL_TRUST = const(8)

# `imus`, for each IMU. Gravity and poses are in 8192ths of a g, rates in the frames' counts.
RATE = const(0)
_BIAS = const(3)  # times 64
_ROUGH = const(6)  # gravity after the first of two filters
GRAVITY = const(9)
AXIS = const(12)  # of any length
STAND = const(15)
_LATEST_POSE = const(18)
_ANCHOR = const(21)  # the six readings with which the stillness began
_SUMS = const(27)  # of the readings' distances from those
_SWING = const(33)  # the rate about the axis
_ANGLE = const(34)  # its integral, in 256ths of a degree; wraps
IMU_SIZE = const(35)
# And for both.
_STILL = const(70)  # frames
_AGE = const(71)  # frames since the run began, until gravity has settled
_PLACE = const(72)  # in `past`
_TRUST = const(73)  # in STAND: up with each stride that fits it, and down with each that does not
_TURN = const(74)  # this and the next two are scratch
_MIDWAY = const(77)
_PRODUCT = const(80)
IMUS_SIZE = const(83)


@micropython.viper
def _rotate(imus: ptr16, vector: int) -> object:
    """Keep a vector fixed in the room while the IMU turns by _TURN, in radians times 2**15."""
    cross(imus, vector, _TURN, _PRODUCT)
    for i in range(3):
        put(imus, _MIDWAY + i, int(get(imus, vector + i)) + (int(get(imus, _PRODUCT + i)) >> 1))
    cross(imus, _MIDWAY, _TURN, _PRODUCT)
    for i in range(3):
        add(imus, vector + i, get(imus, _PRODUCT + i))


@micropython.viper
def _follow_gravity(frames: ptr16, at: int, imus: ptr16, base: int) -> object:
    """Low-pass the acceleration twice in the room's axes, where that of walking averages out."""
    for i in range(3):
        bias = (int(get(imus, base + _BIAS + i)) + 32) >> 6
        before = int(get(imus, base + RATE + i))
        rate = int(put(imus, base + RATE + i, int(get(frames, at + 3 + i)) - bias))
        imus[_TURN + i] = ((before + rate) * 11713 + 0x4000) >> 15
    _rotate(imus, base + _ROUGH)
    _rotate(imus, base + GRAVITY)
    age = int(get(imus, _AGE))
    shift = 0
    while shift < _FILTER_SHIFT and age >> (shift + 1):
        shift += 1
    for i in range(3):
        value = int(get(frames, at + i)) * 4
        for stage in range(2):
            index = base + _ROUGH + 3 * stage + i
            change = (value - int(get(imus, index)) + ((1 << shift) >> 1)) >> shift
            value = int(add(imus, index, change))
    if age == _SETTLED_FRAMES:
        # What is left of the bias makes the second filter trail the first.
        cross(imus, base + GRAVITY, base + _ROUGH, _PRODUCT)
        for i in range(3):
            add(imus, base + _BIAS + i, (int(get(imus, _PRODUCT + i)) + 16) >> 5)


@micropython.viper
def _about_axis(imus: ptr16, base: int, vector: int) -> int:
    length = square_root(dot(imus, base + AXIS, base + AXIS))
    return int(divide(dot(imus, base + AXIS, vector), length))


@micropython.viper
def _learn_axis(imus: ptr16, base: int) -> object:
    """Add up the rotations, each turned to the axis's side. Turning on the spot is left out."""
    weight = int(dot(imus, base + GRAVITY, base + GRAVITY)) >> 13
    upright = int(divide(dot(imus, base + RATE, base + GRAVITY), weight if weight > 2048 else 0))
    for i in range(3):
        turning = (upright * int(get(imus, base + GRAVITY + i))) >> 13
        put(imus, _PRODUCT + i, int(get(imus, base + RATE + i)) - turning)
    if int(dot(imus, _PRODUCT, _PRODUCT)) < _SWINGING * _SWINGING:
        return
    side = -1 if int(dot(imus, _PRODUCT, base + AXIS)) < 0 else 1
    full = int(dot(imus, base + AXIS, base + AXIS)) > _LONGEST_AXIS
    for i in range(3):
        forgotten = int(get(imus, base + AXIS + i)) >> 3 if full else 0
        add(imus, base + AXIS + i, ((side * int(get(imus, _PRODUCT + i)) + 64) >> 7) - forgotten)


@micropython.viper
def _take_pose(imus: ptr16, base: int) -> object:
    """The means over a stillness are gravity and the bias."""
    first = int(dot(imus, base + STAND, base + STAND)) == 0
    for i in range(3):
        anchor, sums = base + _ANCHOR + i, base + _SUMS + i
        pose = int(get(imus, anchor)) * 4 + (int(get(imus, sums)) >> 4)
        pose = int(put(imus, base + _LATEST_POSE + i, pose))
        imus[base + _ROUGH + i] = pose
        imus[base + GRAVITY + i] = pose
        bias = int(get(imus, anchor + 3)) * 64 + int(get(imus, sums + 3))
        if first:
            imus[base + STAND + i] = pose
        else:
            bias = (bias + int(get(imus, base + _BIAS + i))) >> 1
        put(imus, base + _BIAS + i, bias)


@micropython.viper
def _watch_stillness(frames: ptr16, at: int, imus: ptr16) -> object:
    still = int(add(imus, _STILL, 1))
    for imu in range(2):
        for i in range(6):
            base, reading = imu * IMU_SIZE + i, at + 6 * imu + i
            if still == 1:
                imus[base + _ANCHOR] = frames[reading]
                imus[base + _SUMS] = 0
            apart = int(get(frames, reading)) - int(get(imus, base + _ANCHOR))
            if int(size(apart)) > _STILL_COUNTS:
                imus[_STILL] = 0
                return
            add(imus, base + _SUMS, apart)
    if still == _STILL_FRAMES:
        _take_pose(imus, 0)
        _take_pose(imus, IMU_SIZE)
        imus[_STILL] = 0
        imus[_AGE] = _SETTLED_FRAMES


@micropython.viper
def sense(frames: ptr16, at: int, imus: ptr16, past: ptr8) -> object:
    """Take the frame that begins at index `at`."""
    if imus[_AGE] < _SETTLED_FRAMES:
        add(imus, _AGE, 1)
    place = (int(get(imus, _PLACE)) + 1) & (_PAST - 1)
    imus[_PLACE] = place
    for imu in range(2):
        base = imu * IMU_SIZE
        _follow_gravity(frames, at + 6 * imu, imus, base)
        _learn_axis(imus, base)
        before = int(get(imus, base + _SWING))
        now = int(put(imus, base + _SWING, _about_axis(imus, base, base + RATE)))
        angle = int(get(imus, base + _ANGLE)) + (((before + now) * 41 + 128) >> 8)
        imus[base + _ANGLE] = angle
        past[imu * _PAST + place] = (angle + 128) >> 8
    _watch_stillness(frames, at, imus)


@micropython.viper
def restart(imus: ptr16) -> object:
    """After a gap the leg may be anywhere, but the IMUs lie on it as they did."""
    imus[_AGE] = 0
    imus[_STILL] = 0


@micropython.viper
def swing(imus: ptr16, imu: int) -> int:
    """The rate about the axis, in sixteenths of a degree a second."""
    return int(get(imus, imu * IMU_SIZE + _SWING))


@micropython.viper
def swung_deg(imus: ptr16, past: ptr8, imu: int, frames_ago: int) -> int:
    """The segment's angle then, less its angle now."""
    place = int(get(imus, _PLACE))
    then = (past[imu * _PAST + ((place - frames_ago) & (_PAST - 1))] ^ 0x80) - 0x80
    now = (past[imu * _PAST + place] ^ 0x80) - 0x80
    return ((then - now + 128) & 0xFF) - 128


@micropython.viper
def reverse(imus: ptr16, past: ptr8, imu: int) -> object:
    """Point an axis the other way, as if it always had."""
    base = imu * IMU_SIZE
    for i in range(3):
        imus[base + AXIS + i] = 0 - int(get(imus, base + AXIS + i))
    imus[base + _SWING] = 0 - int(get(imus, base + _SWING))
    imus[base + _ANGLE] = 0 - int(get(imus, base + _ANGLE))
    for i in range(_PAST):
        past[imu * _PAST + i] = 0 - past[imu * _PAST + i]


@micropython.viper
def tilt(imus: ptr16, imu: int) -> int:
    """The segment's angle now, from standing, in sixteenths of a degree."""
    base = imu * IMU_SIZE
    cross(imus, base + GRAVITY, base + STAND, _PRODUCT)
    along = int(_about_axis(imus, base, base + GRAVITY))
    along *= int(_about_axis(imus, base, base + STAND))
    across = (int(dot(imus, base + GRAVITY, base + STAND)) - along) >> 15
    return int(arctangent(_about_axis(imus, base, _PRODUCT), across))


@micropython.viper
def flexion(imus: ptr16, thigh: int) -> int:
    """Likewise the knee's. `thigh` is the IMU there."""
    return int(tilt(imus, thigh)) - int(tilt(imus, 1 - thigh))


@micropython.viper
def _stand_fits(imus: ptr16, thigh: int, least: int) -> int:
    for imu in range(2):
        if int(dot(imus, imu * IMU_SIZE + GRAVITY, imu * IMU_SIZE + STAND)) < _ROUGHLY_ALIGNED:
            return 0
    least += int(flexion(imus, thigh))
    return 1 if least >= _STRAIGHTEST and least <= _MOST_BENT else 0


@micropython.viper
def judge_stand(imus: ptr16, thigh: int, least: int) -> object:
    """Keep or replace the standing pose, just after a level stride.

    Stillness alone cannot tell standing from sitting, since the IMUs may lie any way. `least` is
    the stride's least flexion, less the present one.
    """
    trust = int(get(imus, _TRUST))
    if int(_stand_fits(imus, thigh, least)):
        imus[_TRUST] = trust + 1 if trust < _FULL_TRUST else trust
    elif trust > 1:
        imus[_TRUST] = trust - 1
    else:
        for imu in range(2):
            for i in range(3):
                imus[imu * IMU_SIZE + STAND + i] = imus[imu * IMU_SIZE + _LATEST_POSE + i]
        imus[_TRUST] = int(_stand_fits(imus, thigh, least))


@micropython.viper
def has_stood(imus: ptr16) -> int:
    return 1 if imus[_TRUST] else 0
