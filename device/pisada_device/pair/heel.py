"""The force sensor under the heel, on an analogue pin.

A converter has no FIFO, so the loop reads it on time. Each frame then gets the value at its own
instant, between the two readings round it.
"""

import time
from array import array

import micropython
from machine import ADC, Pin
from micropython import const

from pisada_device.clock import Countdown
from pisada_device.viper import ptr16, ptr32

_PERIOD_MS = const(10)
_READINGS = const(32)  # three drains' worth
_WIDE_CHANNELS = const(13)
_HEEL = const(12)

# The ring: the readings' ticks in microseconds, their values, and then the index of the newest.
_VALUES = const(32)
_NEWEST = const(64)


@micropython.viper
def _fill(ring: ptr32, frames: ptr16, count: int, first_us: int, period_us: int) -> int:
    """Goes back in time, through the frames and the readings together."""
    later = earlier = ring[_NEWEST]
    left = _READINGS - 1
    frame = count - 1
    while frame >= 0:
        at_us = first_us + frame * period_us
        since_us = (((at_us - ring[earlier]) & 0x3FFFFFFF) ^ 0x20000000) - 0x20000000
        if since_us < 0 and left > 0:
            later = earlier
            earlier = (earlier - 1) & (_READINGS - 1)
            left -= 1
            continue
        value = ring[_VALUES + earlier]
        span = ((ring[later] - ring[earlier]) & 0x3FFFFFFF) >> 8
        if since_us > 0 and span > 0:
            value += (ring[_VALUES + later] - value) * (since_us >> 8) // span
        frames[frame * _WIDE_CHANNELS + _HEEL] = value
        frame -= 1
    return count


class Heel:
    """Raises ValueError for a pin that has no converter."""

    def __init__(self, pin: int) -> None:
        self._adc = ADC(Pin(pin))
        if hasattr(ADC, "ATTN_11DB"):  # without it, an ESP32 reads only up to a volt
            self._adc.atten(ADC.ATTN_11DB)
        self._ring = array("i", [0] * (_NEWEST + 1))
        self._until_due = Countdown()

    def restart(self) -> None:
        for _ in range(_READINGS):
            self._read()

    def tend(self) -> int:
        """Read it if that is due, and return in how many milliseconds it next is."""
        if not self._until_due.left_ms():
            self._read()
        return self._until_due.left_ms()

    def fill(self, frames: "array[int]", count: int, first_us: int, period_us: int) -> None:
        """Put the force into wide frames, the first of which stands for the tick `first_us`."""
        self._read()
        _fill(self._ring, frames, count, first_us, period_us)

    def _read(self) -> None:
        ring = self._ring
        newest = ring[_NEWEST] = (ring[_NEWEST] + 1) % _READINGS
        ring[newest] = time.ticks_us()  # type: ignore[call-overload]
        ring[_VALUES + newest] = self._adc.read_u16() >> 1
        self._until_due.start(_PERIOD_MS)
