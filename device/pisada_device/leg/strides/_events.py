"""Times the two ends of a swing, in ms on a clock that reads ten times a frame's number."""

from array import array

import micropython
from micropython import const

from pisada_device.leg.strides._history import JOLT, RATE, total, word
from pisada_device.viper import ptr16

# In frames.
_PUSH_OFF = const(25)
_BEFORE_CREST = const(2)  # a heel lands between these two
_AFTER_CREST = const(14)
_LATEST_LANDING = const(25)

_FAINTEST_IMPACT = const(12)  # g/256
_USUAL_DROP_MS = const(25)  # from the crest to the ground


@micropython.viper
def _smooth_rate(history: ptr16, frame: int) -> int:
    return int(total(history, frame - 1, frame + 2, RATE)) + int(word(history, frame, RATE))


@micropython.viper
def toe_off_ms(history: ptr16, trough: int) -> int:
    """Push-off ends where the backward rate has lost a third of its peak, for the last time."""
    level = 0
    for frame in range(trough - _PUSH_OFF, trough + 1):
        rate = int(_smooth_rate(history, frame)) * 2 // 3
        if rate < level:
            level = rate
    after = int(_smooth_rate(history, trough + 1))
    for back in range(_PUSH_OFF + 1):
        rate = int(_smooth_rate(history, trough - back))
        if rate <= level and level < after:
            return 10 * (trough - back) + 10 * (level - rate) // (after - rate)
        after = rate
    return 10 * trough


@micropython.viper
def _sharpest(history: ptr16, first: int, end: int) -> int:
    sharpest = first
    for frame in range(first, end):
        if int(word(history, frame, JOLT)) > int(word(history, sharpest, JOLT)):
            sharpest = frame
    return sharpest


@micropython.viper
def _onset_ms(history: ptr16, first: int, end: int) -> int:
    """When a quarter of the jolts' energy has come. There must be some."""
    impact = int(word(history, _sharpest(history, first, end), JOLT))
    energy = 0
    for frame in range(first, end):
        jolt = (int(word(history, frame, JOLT)) << 8) // impact
        energy += jolt * jolt
    energy >>= 2
    for frame in range(first, end):
        jolt = (int(word(history, frame, JOLT)) << 8) // impact
        if jolt * jolt >= energy:
            return 10 * (frame - 1) + 10 * energy // (jolt * jolt)
        energy -= jolt * jolt
    return 10 * end


def landing(history: "array[int]", trough: int, crest: int) -> int:
    """The frame of the largest jolt, once the shake of the push-off is over."""
    return _sharpest(history, (3 * trough + 2 * crest) // 5, crest + _LATEST_LANDING)


def heel_strike_ms(history: "array[int]", crest: int, landed: int) -> int:
    """Between the crest, which is steady but early, and the impact, which is sharp but can ring."""
    first, end = crest - _BEFORE_CREST, crest + _AFTER_CREST
    impact = word(history, _sharpest(history, first, end), JOLT)
    if word(history, landed, JOLT) > 2 * max(impact, _FAINTEST_IMPACT):  # toe first, or in a turn
        return _onset_ms(history, landed - 4, landed + 4)
    above = max(0, word(history, crest, RATE))
    fall = max(above, above - word(history, crest + 1, RATE), 1)
    crest_ms = 10 * crest + 10 * above // fall
    if impact < _FAINTEST_IMPACT:
        return crest_ms + _USUAL_DROP_MS
    return (crest_ms + 2 * _onset_ms(history, first, end)) // 3
