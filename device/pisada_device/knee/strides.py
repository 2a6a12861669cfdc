"""Finds heel strikes and walking bouts.

Each end of a forward swing of the shank is a candidate. If the knee's angle from one candidate to
the next matches the template, both are heel strikes, and two such strides in a row open a bout.
The same swings show which way each axis points, and which IMU is on the thigh.
"""

# mypy: disable-error-code="return, return-value"

import micropython
from micropython import const

from pisada_device.knee.matching import cut, distance
from pisada_device.knee.maths import add, divide, get, put, size
from pisada_device.knee.segments import flexion, has_stood, judge_stand, reverse, swing, tilt
from pisada_device.viper import ptr8, ptr16

EARLIEST_DELAY_MS = const(-100)  # from the end of the swing to the heel strike
LATEST_DELAY_MS = const(120)
LOWEST_DEG = const(-16)  # records count angles from here

# What is found. The first seven are the values of a KNEE_MARK record.
HEEL_CONTACT = const(0)
BOUT_BEGINS = const(1)
BOUT_ENDS = const(2)
STOOD = const(3)  # and ZERO_LOST, its opposite
ZERO_LOST = const(4)
SWAPPED = const(5)
UNSWAPPED = const(6)
OPENING_STRIKE = const(7)  # one with no matched stride before it
STRIDE = const(8)  # values: as in a KNEE_STRIDE record
CURVE_KEPT = const(9)  # value: what to add to `matching.CURVE` for the record, in quarter degrees
FOUND_WIDTH = const(4)  # what, its age in ms, and two values

_FRAME_MS = const(20)
_WAIT_FRAMES = const(6)  # covers LATEST_DELAY_MS
_LONG_AGO_MS = const(16000)
_MOVING = const(320)  # 20 deg/s
_PAUSE_MS = const(500)
_LEAST_SWING = const(15 * 50)  # 15 degrees
_SHORTEST_STRIDE_MS = const(450)
_LONGEST_CUT_MS = const(2260)  # the past holds no more, so a slower stride loses early stance
_LEAST_BREAK_MS = const(2500)
_FIRST_BREAK_MS = const(3500)
_LONGEST_BREAK_MS = const(5000)
_DECIDED_MS = const(260)  # a candidate is judged by this age

_LEVEL_COST = const(204)  # d = 0.35
_LEVEL_LATE_STANCE = const(20)  # going down stairs or running, the knee is more bent by then
_STRIDE_COST = const(1400)  # d = 0.92, which climbing stairs needs
_PEDALLING_COST = const(150)  # the least that it has
_PEDALLING_THIGH_DEG = const(25)  # a thigh on a bicycle is never nearer upright
_FULL_CONFIDENCE = const(6)
_VOTES_TO_SWAP = const(3)
_MOST_VOTES_TO_STAY = const(30)
_MOST_UNCLOSED = const(20 * 4)
_CURVES_IN_A_ROW = const(32)
_FRAMES_PER_CURVE = const(6000)

_CURVE_START = const(26)  # as in `matching`
_CURVE_END = const(51)
_LEAST_DEG = const(52)
_MOST_DEG = const(53)
_HINDMOST_DEG = const(54)
_LATE_STANCE = const(55)

# `walk`: the template's settings, and what is learned.
DELAY_MS = const(0)
USUAL_LEAST_DEG = const(1)
THIGH = const(2)  # its IMU
_SWAP_VOTES = const(3)
_CONFIDENCE = const(4)  # in the directions of the axes
_CURVES_OWED = const(5)
_CURVE_CLOCK = const(6)
# Fading sums over the last seconds. The first two are positive when the axes point the right way.
_SKEW = const(7)  # the shank swings faster forwards than backwards
_LEAD = const(8)  # and it swings forwards when the thigh is ahead
_THIGH_AHEAD = const(9)
_THIGH_POWER = const(10)
_SHANK_POWER = const(11)
# The shank's swing.
_LAST_RATE = const(12)
_SWUNG = const(13)  # since it last turned, in fiftieths of a degree
_WAIT = const(14)  # frames until the swing that ended is judged
_WAS_FORWARD = const(15)
# The bout.
_MATCHES = const(16)  # in a row, up to the two that open it
_UNSENT = const(17)  # the latest candidate
_HELD = const(18)  # the two values of the latest matched stride
_STRIDE_MS = const(20)
# Ages in ms.
_SWING_AGE = const(21)
_STRIKE_AGE = const(22)  # the latest candidate
_BACKWARD_AGE = const(23)  # the same, had the axis pointed the other way
_MATCH_AGE = const(24)  # the end of the latest matched stride
_ONSET_AGE = const(25)
_MOVED_AGE = const(26)
# What the last frame found: a count, then the rows.
FOUND = const(27)
WALK_SIZE = const(28 + 7 * 4)


@micropython.viper
def report(walk: ptr16, what: int, age_ms: int, first: int, second: int) -> object:
    row = FOUND - 3 + FOUND_WIDTH * int(add(walk, FOUND, 1))
    walk[row] = what
    walk[row + 1] = age_ms
    walk[row + 2] = first
    walk[row + 3] = second


@micropython.viper
def _fade(walk: ptr16, index: int, change: int, shift: int) -> int:
    return int(add(walk, index, change - int(divide(get(walk, index), 1 << shift))))


@micropython.viper
def _break_ms(walk: ptr16) -> int:
    if not walk[_MATCHES]:
        return _FIRST_BREAK_MS
    break_ms = 2 * int(get(walk, _STRIDE_MS))
    if break_ms < _LEAST_BREAK_MS:
        return _LEAST_BREAK_MS
    return break_ms if break_ms < _LONGEST_BREAK_MS else _LONGEST_BREAK_MS


@micropython.viper
def _end_bout(walk: ptr16) -> object:
    """It lasted until the leg came to rest, but at most a stride beyond its last heel strike."""
    if walk[_MATCHES] == 2:
        strike_ms, age_ms = int(get(walk, _MATCH_AGE)), int(get(walk, _MOVED_AGE))
        latest_ms = strike_ms - int(get(walk, _STRIDE_MS))
        age_ms = age_ms if age_ms > latest_ms else latest_ms
        report(walk, BOUT_ENDS, age_ms if age_ms < strike_ms else strike_ms, 0, 0)
        # No other bout may open at or before its last heel strike.
        walk[_BACKWARD_AGE] = _LONG_AGO_MS
        if not walk[_UNSENT]:
            walk[_STRIKE_AGE] = _LONG_AGO_MS
    walk[_MATCHES] = 0


@micropython.viper
def forget_movement(walk: ptr16) -> object:
    for index in range(_SKEW, _SWING_AGE):
        walk[index] = 0
    for index in range(_SWING_AGE, FOUND):
        walk[index] = _LONG_AGO_MS


@micropython.viper
def is_moving(walk: ptr16) -> int:
    return 1 if int(get(walk, _MOVED_AGE)) < _PAUSE_MS else 0


@micropython.viper
def _measure(imus: ptr16, walk: ptr16, match: ptr16, level: int) -> int:
    """Hold the stride's two values, and return its least flexion from LOWEST_DEG."""
    thigh, least = int(get(walk, THIGH)), int(get(match, _LEAST_DEG))
    stood = int(has_stood(imus))
    if level:
        judge_stand(imus, thigh, 16 * least)
        if stood != int(has_stood(imus)):
            report(walk, STOOD + stood, get(walk, _STRIKE_AGE), 0, 0)
            stood = 1 - stood
    walk[_HELD] = int(get(match, _MOST_DEG)) - least
    least += (int(flexion(imus, thigh)) + 8) >> 4
    least = (least if stood else int(get(walk, USUAL_LEAST_DEG))) - LOWEST_DEG
    least = least if least > 0 else 0
    walk[_HELD + 1] = 4 * least + 2 * stood + level
    return least


@micropython.viper
def _accept(imus: ptr16, walk: ptr16, match: ptr16, level: int) -> object:
    """The stride from _STRIKE_AGE to _SWING_AGE matches."""
    from_ms, to_ms = int(get(walk, _STRIKE_AGE)), int(get(walk, _SWING_AGE))
    matches = int(get(walk, _MATCHES))
    steady = walk[_HELD + 1] & level if matches == 2 and not walk[_UNSENT] else 0
    if matches == 1:
        opening_ms = from_ms + int(get(walk, _STRIDE_MS))
        onset_ms, earliest_ms = int(get(walk, _ONSET_AGE)), opening_ms + from_ms - to_ms
        onset_ms = onset_ms if onset_ms < earliest_ms else earliest_ms
        report(walk, BOUT_BEGINS, onset_ms if onset_ms > opening_ms else opening_ms, 0, 0)
        report(walk, OPENING_STRIKE, opening_ms, 0, 0)
        report(walk, STRIDE, from_ms, get(walk, _HELD), get(walk, _HELD + 1))
    elif matches and walk[_UNSENT]:
        report(walk, OPENING_STRIKE, from_ms, 0, 0)
    least = int(_measure(imus, walk, match, level))
    if matches:
        report(walk, STRIDE, to_ms, get(walk, _HELD), get(walk, _HELD + 1))
    if steady and from_ms - to_ms <= _LONGEST_CUT_MS and walk[_CURVES_OWED] < _CURVES_IN_A_ROW:
        add(walk, _CURVES_OWED, 1)
        report(walk, CURVE_KEPT, to_ms, 4 * (least - int(get(match, _LEAST_DEG))), 0)
    walk[_MATCHES] = 2 if matches else 1
    walk[_UNSENT] = 0
    walk[_STRIDE_MS] = from_ms - to_ms
    walk[_MATCH_AGE] = to_ms


@micropython.viper
def _vote_on_swap(walk: ptr16, match: ptr16) -> int:
    """In walking the shank turns far faster than the thigh. Return 1 if it is the reverse."""
    thigh, shank = int(get(walk, _THIGH_POWER)), int(get(walk, _SHANK_POWER))
    if shank > 2 * thigh and int(get(walk, _SWAP_VOTES)) > 0 - _MOST_VOTES_TO_STAY:
        add(walk, _SWAP_VOTES, -1)
    if thigh <= 2 * shank:
        return 0
    # In a squat the thigh outdoes the shank by more, and rising from a chair is no cycle.
    unclosed = int(size(int(get(match, _CURVE_START)) - int(get(match, _CURVE_END))))
    if thigh > 6 * shank or unclosed > _MOST_UNCLOSED:
        return 1
    if int(add(walk, _SWAP_VOTES, 1)) == _VOTES_TO_SWAP:
        _end_bout(walk)
        forget_movement(walk)
        report(walk, SWAPPED + int(get(walk, THIGH)), 0, 0, 0)
        walk[THIGH] ^= 1
        walk[_SWAP_VOTES] = 0
        walk[_CONFIDENCE] = 0
    return 1


@micropython.viper
def _is_seated(imus: ptr16, walk: ptr16, match: ptr16) -> int:
    hindmost = (int(tilt(imus, get(walk, THIGH))) >> 4) + int(get(match, _HINDMOST_DEG))
    return int(has_stood(imus)) if hindmost > _PEDALLING_THIGH_DEG else 0


@micropython.viper
def _judge_stride(imus: ptr16, past: ptr8, walk: ptr16, match: ptr16) -> object:
    from_ms, to_ms = int(get(walk, _STRIKE_AGE)), int(get(walk, _SWING_AGE))
    if from_ms - to_ms < _SHORTEST_STRIDE_MS:
        return
    in_time = from_ms - to_ms <= int(_break_ms(walk))
    from_ms = from_ms if from_ms < to_ms + _LONGEST_CUT_MS else to_ms + _LONGEST_CUT_MS
    cost = _STRIDE_COST
    if in_time and int(cut(imus, past, match, get(walk, THIGH), from_ms, to_ms)):
        cost = _STRIDE_COST if int(_vote_on_swap(walk, match)) else int(distance(match))
        if cost >= _PEDALLING_COST and int(_is_seated(imus, walk, match)):
            cost = _STRIDE_COST
        if int(get(walk, _SKEW)) < 0 or int(get(walk, _LEAD)) < 0:
            add(walk, _CONFIDENCE, -1)
        elif cost < _LEVEL_COST and walk[_CONFIDENCE] < _FULL_CONFIDENCE:
            add(walk, _CONFIDENCE, 1)
    if cost < _STRIDE_COST:
        late_stance = int(get(match, _LATE_STANCE))
        level = 1 if cost < _LEVEL_COST and late_stance < _LEVEL_LATE_STANCE else 0
        _accept(imus, walk, match, level)
    else:
        walk[_UNSENT] = 1
        walk[_MATCHES] &= 2
    walk[_STRIKE_AGE] = walk[_SWING_AGE]


@micropython.viper
def _point_axes(imus: ptr16, past: ptr8, walk: ptr16) -> object:
    thigh = int(get(walk, THIGH))
    if int(get(walk, _SKEW)) < 0:
        _end_bout(walk)
        reverse(imus, past, 1 - thigh)
        walk[_SKEW] = 0 - int(get(walk, _SKEW))
        walk[_LEAD] = 0 - int(get(walk, _LEAD))
        walk[_LAST_RATE] = 0 - int(get(walk, _LAST_RATE))
        walk[_WAS_FORWARD] ^= 1
        age_ms = int(get(walk, _STRIKE_AGE))
        walk[_STRIKE_AGE] = walk[_BACKWARD_AGE]
        walk[_BACKWARD_AGE] = age_ms
    if int(get(walk, _LEAD)) < 0:
        reverse(imus, past, thigh)
        walk[_LEAD] = 0 - int(get(walk, _LEAD))
        walk[_THIGH_AHEAD] = 0 - int(get(walk, _THIGH_AHEAD))


@micropython.viper
def _judge_swing(imus: ptr16, past: ptr8, walk: ptr16, match: ptr16) -> object:
    if not walk[_CONFIDENCE]:
        _point_axes(imus, past, walk)
    if walk[_WAS_FORWARD]:
        _judge_stride(imus, past, walk, match)
    else:
        walk[_BACKWARD_AGE] = walk[_SWING_AGE]


@micropython.viper
def _follow_swing(walk: ptr16, thigh_rate: int, rate: int) -> object:
    thigh_speed, speed = int(size(thigh_rate)), int(size(rate))
    power = ((speed >> 5) * (speed >> 5)) >> 7
    _fade(walk, _SHANK_POWER, power, 6)
    _fade(walk, _THIGH_POWER, ((thigh_speed >> 5) * (thigh_speed >> 5)) >> 7, 6)
    _fade(walk, _SKEW, power if rate > 0 else 0 - power, 8)
    ahead = int(_fade(walk, _THIGH_AHEAD, divide(thigh_rate, 16), 5))
    _fade(walk, _LEAD, divide(ahead * rate, 1 << 15), 8)

    if speed > _MOVING or thigh_speed > _MOVING:
        if not int(is_moving(walk)):
            walk[_ONSET_AGE] = 0
        walk[_MOVED_AGE] = 0

    before = int(get(walk, _LAST_RATE))
    walk[_LAST_RATE] = rate
    if (rate > 0 and before <= 0) or (rate <= 0 and before > 0):
        if walk[_SWUNG] >= _LEAST_SWING:
            turned_ms = int(divide(_FRAME_MS * speed, speed + int(size(before))))
            put(walk, _SWING_AGE, turned_ms - int(get(walk, DELAY_MS)))
            walk[_WAS_FORWARD] = 1 if before > 0 else 0
            walk[_WAIT] = _WAIT_FRAMES + 1
        walk[_SWUNG] = 0
    if speed > _MOVING:
        add(walk, _SWUNG, speed >> 4)


@micropython.viper
def advance(imus: ptr16, past: ptr8, walk: ptr16, match: ptr16) -> object:
    """Take the frame that `segments.sense` just has."""
    for index in range(_SWING_AGE, FOUND):
        add(walk, index, _FRAME_MS)
    if int(add(walk, _CURVE_CLOCK, 1)) == _FRAMES_PER_CURVE:
        walk[_CURVE_CLOCK] = 0
        if walk[_CURVES_OWED]:
            add(walk, _CURVES_OWED, -1)
    thigh = int(get(walk, THIGH))
    _follow_swing(walk, swing(imus, thigh), swing(imus, 1 - thigh))
    if walk[_WAIT] and not int(add(walk, _WAIT, -1)):
        _judge_swing(imus, past, walk, match)
    if walk[_MATCHES] and int(get(walk, _MATCH_AGE)) > int(_break_ms(walk)) + _DECIDED_MS:
        _end_bout(walk)


@micropython.viper
def conclude(imus: ptr16, past: ptr8, walk: ptr16, match: ptr16) -> object:
    """The run ends: judge a heel strike that has already happened, and close the bout."""
    if walk[_WAIT] and int(get(walk, _SWING_AGE)) >= 0:
        _judge_swing(imus, past, walk, match)
    _end_bout(walk)
