"""Holds a stretch of the knee's angle against the stride template, by dynamic time warping.

The stretch is resampled to the template's length, so a stride of any duration costs the same.
"""

import micropython
from micropython import const

from pisada_device.knee.maths import divide, get
from pisada_device.knee.segments import swung_deg
from pisada_device.viper import ptr8, ptr16, square_root

POINTS = const(26)  # from heel strike to heel strike, 4 % apart
PER_DEVIATION = const(32)  # the template's unit, in which its mean is zero
NO_MATCH = const(16000)

_FRAME_MS = const(20)
_WARP = const(4)  # points
_LATE_STANCE_POINT = const(12)
_LEAST_SPREAD = const(3 * 4)  # below this, normalising would make a stride of noise
_LEAST_THIGH_DEG = const(8)  # a shank that swings from a chair has less

# `match`. Angles are the knee's, less its present one.
SHAPE = const(0)  # the template
CURVE = const(26)  # in quarters of a degree
LEAST_DEG = const(52)
MOST_DEG = const(53)
HINDMOST_DEG = const(54)  # the thigh's
LATE_STANCE = const(55)  # how far above the template it is there, in the template's unit
_ROW = const(56)  # scratch
MATCH_SIZE = const(82)


@micropython.viper
def _knee_deg(imus: ptr16, past: ptr8, thigh: int, frames_ago: int) -> int:
    shank_deg = int(swung_deg(imus, past, 1 - thigh, frames_ago))
    return int(swung_deg(imus, past, thigh, frames_ago)) - shank_deg


@micropython.viper
def cut(imus: ptr16, past: ptr8, match: ptr16, thigh: int, from_ms: int, to_ms: int) -> int:
    """Take the stretch between two ages. Return whether the thigh moved as it does in a stride."""
    for point in range(POINTS):
        age_ms = from_ms - (from_ms - to_ms) * point // (POINTS - 1)
        later = int(_knee_deg(imus, past, thigh, age_ms // _FRAME_MS))
        earlier = int(_knee_deg(imus, past, thigh, age_ms // _FRAME_MS + 1))
        match[CURVE + point] = 4 * later + int(divide((earlier - later) * (age_ms % _FRAME_MS), 5))
    least = hindmost = 256
    most = foremost = -256
    frames_ago = to_ms // _FRAME_MS
    while frames_ago * _FRAME_MS <= from_ms:
        knee = int(_knee_deg(imus, past, thigh, frames_ago))
        hip = int(swung_deg(imus, past, thigh, frames_ago))
        least = knee if knee < least else least
        most = knee if knee > most else most
        hindmost = hip if hip < hindmost else hindmost
        foremost = hip if hip > foremost else foremost
        frames_ago += 1
    match[LEAST_DEG] = least
    match[MOST_DEG] = most
    match[HINDMOST_DEG] = hindmost
    return 1 if foremost - hindmost >= _LEAST_THIGH_DEG else 0


@micropython.viper
def distance(match: ptr16) -> int:
    """The cost of the best warping: 1664 d**2, where d is the RMS gap in standard deviations."""
    total = 0
    for i in range(POINTS):
        total += int(get(match, CURVE + i))
        match[_ROW + i] = NO_MATCH
    mean = int(divide(total, POINTS))
    total = 0
    for i in range(POINTS):
        apart = int(get(match, CURVE + i)) - mean
        total += apart * apart
    spread = int(square_root(total // POINTS))
    if spread < _LEAST_SPREAD:
        return NO_MATCH

    cost = 0
    for i in range(POINTS):
        value = int(divide((int(get(match, CURVE + i)) - mean) * PER_DEVIATION, spread))
        if i == _LATE_STANCE_POINT:
            match[LATE_STANCE] = value - int(get(match, SHAPE + i))
        j = i - _WARP if i > _WARP else 0
        diagonal = int(get(match, _ROW + j - 1)) if j else (NO_MATCH if i else 0)
        cost = NO_MATCH
        while j <= i + _WARP and j < POINTS:
            above = int(get(match, _ROW + j))
            cost = above if above < cost else cost
            cost = diagonal if diagonal < cost else cost
            apart = value - int(get(match, SHAPE + j))
            cost += (apart * apart) >> 4
            cost = cost if cost < NO_MATCH else NO_MATCH
            match[_ROW + j] = cost
            diagonal = above
            j += 1
    return cost
