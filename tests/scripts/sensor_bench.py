"""A workbench for driver tests: chip models on a board's pins, in simulated time.

Importing it supplies `machine` and `time`, so it comes before the drivers.
"""

import sys

from hardware import chips
from hardware.buses import Wiring

TICKS_PERIOD = 1 << 30


class World:
    def __init__(self):
        self.now_us = 0
        self.motion = ramp

    def spend_us(self, duration_us):
        self.now_us += duration_us


def ramp(time_us):
    """Different on every axis and in every sample, and well within range."""
    phase = time_us % 20_000_000 / 20_000_000
    return (6 * phase - 3, 2 - 5 * phase, 1 + phase, 900 * phase, -700 * phase, 50 - 300 * phase)


class Time:
    def sleep_us(self, duration_us):
        Bench.current.world.spend_us(duration_us)

    def sleep_ms(self, duration_ms):
        self.sleep_us(1000 * duration_ms)

    def ticks_ms(self):
        """Wraps half a second in."""
        return (Bench.current.world.now_us // 1000 - 500) % TICKS_PERIOD

    def ticks_us(self):
        """Wraps two seconds in."""
        return (Bench.current.world.now_us - 2_000_000) % TICKS_PERIOD

    def ticks_add(self, ticks, delta):
        return (ticks + delta) % TICKS_PERIOD

    def ticks_diff(self, later, earlier):
        return (later - earlier + TICKS_PERIOD // 2) % TICKS_PERIOD - TICKS_PERIOD // 2


class Forward:
    """A class of `machine`, which follows the newest bench."""

    def __init__(self, name):
        self._name = name

    def __call__(self, *arguments, **options):
        return getattr(Bench.current.wires, self._name)(*arguments, **options)

    def __getattr__(self, name):
        return getattr(getattr(Bench.current.wires, self._name), name)


class Machine:
    Pin, I2C, SPI, ADC = map(Forward, ("Pin", "I2C", "SPI", "ADC"))


class Bench:
    def __init__(self, board="pico", overrides=None):
        from pisada_device.boards import wiring

        Bench.current = self
        self.world = World()
        self.wires = Wiring(self.world)
        self.pins = wiring(board, overrides or {})

    def fit(self, name, bus="i2c", address=None, rate_error=0.0, **attributes):
        chip = chips.make(name, self.world, rate_error)
        for attribute, value in attributes.items():
            setattr(chip, attribute, value)
        return self.attach(chip, bus, address)

    def attach(self, chip, bus, address=None):
        pins = self.pins
        if bus == "spi":
            roles = ("sck", "mosi", "miso", "cs")
            self.wires.attach_spi(chip, *[pins["spi_" + role] for role in roles])
        else:
            self.wires.attach_i2c(chip, pins[bus + "_scl"], pins[bus + "_sda"], address)
        return chip

    def wait_ms(self, duration_ms):
        self.world.spend_us(1000 * duration_ms)


sys.modules["time"] = Time()
sys.modules["machine"] = Machine()
