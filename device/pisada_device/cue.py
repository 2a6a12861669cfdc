"""The cue for freezing of gait: a steady beat on a pin, for a buzzer or a vibration motor."""

import machine
from micropython import const

from pisada_device.clock import Countdown

_PULSE_MS = const(150)  # a coin motor takes about 100 ms to spin up
_BEAT_MS = const(600)  # 100 steps a minute
_FEWEST_BEATS = const(4)  # fewer make no rhythm to step to
_MOST_BEATS = const(50)  # 30 s: by then it is not helping, or it is a false alarm
_IDLE_MS = const(1000)


class Cue:
    """The pin is high during a pulse. Poll again by the time `until_change` runs out."""

    def __init__(self, pin: "int | str | None") -> None:
        self._pin = None if pin is None else machine.Pin(pin, machine.Pin.OUT, value=0)
        self._beats = 0  # in this burst
        self._pulsing = False
        self.until_change = Countdown()

    def poll(self, wanted: bool) -> None:
        if self._beats and self.until_change.left_ms():
            return
        if self._pulsing:
            self._set(False, _BEAT_MS - _PULSE_MS)
        elif self._pin and (0 < self._beats < _FEWEST_BEATS or wanted):
            if self._beats < _MOST_BEATS:
                self._beats += 1
                self._set(True, _PULSE_MS)
            else:
                self._set(False, _BEAT_MS)
        else:
            self.stop()

    def stop(self) -> None:
        """Fall silent at once. A pin keeps its level after the program ends, so call it then."""
        self._beats = 0
        self._set(False, _IDLE_MS)

    def _set(self, pulsing: bool, duration_ms: int) -> None:
        self._pulsing = pulsing
        if self._pin:
            self._pin.value(pulsing)
        self.until_change.start(duration_ms)
