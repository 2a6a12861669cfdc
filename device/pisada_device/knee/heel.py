"""Heel strikes from a force sensor, whose readings at rest and under load may be anywhere."""

import micropython
from micropython import const

from pisada_device.knee.maths import add, get
from pisada_device.viper import ptr16

LATE_MS = const(30)  # a frame through the filter, and on average half a frame to be seen

_LEAST_SPAN = const(1000)  # a twelfth of the ADC's range
_REFRACTORY_FRAMES = const(20)

# `heel`. A force is the sum of three readings, each divided by 8.
_READINGS = const(0)  # the two before this one
_LOW = const(2)
_HIGH = const(3)
_LIFTED = const(4)
_SINCE = const(5)  # frames since the last strike
_STARTED = const(6)
HEEL_SIZE = const(7)


@micropython.viper
def strikes(heel: ptr16, reading: int, moving: int) -> int:
    """Return 1 when the force rises through half its span. A still leg only shifts its weight."""
    reading = reading >> 3 if reading > 0 else 0
    if not heel[_STARTED]:
        heel[_STARTED] = 1
        heel[_READINGS] = reading
        heel[_READINGS + 1] = reading
        heel[_LOW] = 3 * reading
        heel[_SINCE] = _REFRACTORY_FRAMES
    force = reading + int(get(heel, _READINGS)) + int(get(heel, _READINGS + 1))
    heel[_READINGS + 1] = heel[_READINGS]
    heel[_READINGS] = reading

    low, high = int(get(heel, _LOW)), int(get(heel, _HIGH))
    shrink = (high - low) >> 9 if moving else 0
    low = force if force < low + shrink else low + shrink
    high = force if force > high - shrink else high - shrink
    heel[_LOW] = low
    heel[_HIGH] = high

    since = int(add(heel, _SINCE, 1))
    if 10 * (force - low) <= 3 * (high - low):
        heel[_LIFTED] = 1
    elif heel[_LIFTED] and 2 * (force - low) > high - low and high - low >= _LEAST_SPAN:
        heel[_LIFTED] = 0
        if moving and since >= _REFRACTORY_FRAMES:
            heel[_SINCE] = 0
            return 1
    return 0
