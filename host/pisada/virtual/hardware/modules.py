"""The `time`, `machine` and `os` that the firmware sees: a board's, not the unix port's."""

import os
from collections import namedtuple

from . import panel
from .buses import Wiring
from .uart import Uart
from .world import World

_TICKS_PERIOD = 1 << 30
_RP2_WATCHDOG_CONTROL = {"RP2040": 0x40058000, "RP2350": 0x400D8000}
_RP2_WATCHDOG_ENABLE = 1 << 30
_RP2_LONGEST_WATCHDOG_MS = 8388

Uname = namedtuple("Uname", ("sysname", "nodename", "release", "version", "machine"))


class Time:
    """Ticks wrap as on a 32-bit board, and come from a crystal that is `error_ppm` fast."""

    def __init__(self, world: World, error_ppm: int, first_tick_ms: int) -> None:
        self._world = world
        self._per_million = 1_000_000 + error_ppm
        self._boot_us = world.now_us
        self._first_us = 1000 * first_tick_ms

    def ticks_us(self) -> int:
        return self._count_us() % _TICKS_PERIOD

    def ticks_ms(self) -> int:
        return self._count_us() // 1000 % _TICKS_PERIOD

    def ticks_add(self, ticks: int, delta: int) -> int:
        return (ticks + delta) % _TICKS_PERIOD

    def ticks_diff(self, later: int, earlier: int) -> int:
        half = _TICKS_PERIOD // 2
        return (later - earlier + half) % _TICKS_PERIOD - half

    def sleep_us(self, duration_us: int) -> None:
        self._world.sleep_us(-(-max(duration_us, 1) * 1_000_000 // self._per_million))

    def sleep_ms(self, duration_ms: int) -> None:
        self.sleep_us(1000 * duration_ms)

    def sleep(self, duration_s: float) -> None:
        self.sleep_us(int(1e6 * duration_s))

    def _count_us(self) -> int:
        since_boot_us = self._world.now_us - self._boot_us
        return self._first_us + since_boot_us * self._per_million // 1_000_000


class Watchdog:
    """Also `machine.mem32`, since its control register is the only memory that is modelled."""

    def __init__(self, world: World, controls: panel.Panel, chip: str) -> None:
        self._world = world
        self._panel = controls
        self._control = _RP2_WATCHDOG_CONTROL.get(chip)
        self._timeout_ms = controls.read()[panel.WATCHDOG_MS]  # A soft reset leaves it running.
        self.feed()

    def __call__(self, id: int = 0, timeout: int = 5000) -> "Watchdog":
        if self._control and timeout > _RP2_LONGEST_WATCHDOG_MS:
            raise ValueError("timeout exceeds 8388")
        self._set(timeout)
        return self

    def __getitem__(self, address: int) -> int:
        return _RP2_WATCHDOG_ENABLE if address == self._control and self._timeout_ms else 0

    def __setitem__(self, address: int, value: int) -> None:
        if address == self._control and not value & _RP2_WATCHDOG_ENABLE:
            self._set(0)

    def feed(self) -> None:
        self._fed_us = self._world.now_us

    def has_expired(self) -> bool:
        return 0 < 1000 * self._timeout_ms < self._world.now_us - self._fed_us

    def _set(self, timeout_ms: int) -> None:
        self._timeout_ms = timeout_ms
        self._panel.write(panel.WATCHDOG_MS, timeout_ms)
        self.feed()


class Machine:
    def __init__(
        self,
        world: World,
        controls: panel.Panel,
        wiring: Wiring,
        uart: Uart,
        chip: str,
        unique_id: bytes,
    ) -> None:
        self._panel = controls
        self._unique_id = unique_id
        self.Pin, self.I2C, self.SPI, self.ADC = wiring.Pin, wiring.I2C, wiring.SPI, wiring.ADC
        self.UART = uart
        self.WDT = self.mem32 = Watchdog(world, controls, chip)
        world.on_wake = self._mind_watchdog

    def _mind_watchdog(self) -> None:
        if self.WDT.has_expired():
            self.reset()

    def unique_id(self) -> bytes:
        return self._unique_id

    def reset(self) -> None:
        """Wait for the host to end this process. An exception would let the firmware tidy up."""
        self._panel.write(panel.STATE, panel.RESET_ASKED)
        while True:
            pass


class Os:
    def __init__(self, chip: str, release: str) -> None:
        self._uname = Uname("virtual", "virtual", release, release, "virtual board with " + chip)

    def uname(self) -> Uname:
        return self._uname

    def __getattr__(self, name: str) -> object:
        return getattr(os, name)
