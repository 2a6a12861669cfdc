"""Joins the virtual board's chip models to the emulator's buses, a byte at a time."""

import enum
import struct
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pisada.virtual.hardware.chips.chip import Chip

_FLOATING = 0xFF
_ADC_FULL_SCALE = 1023


class _Event(enum.IntEnum):
    I2C_ADDRESS = 0
    I2C_WRITE = 1
    I2C_READ = 2
    SPI_SELECT = 3
    SPI_EXCHANGE = 4
    ADC_SAMPLE = 5
    TRACE_BYTE = 6
    TRACE_END = 7


class Traced(NamedTuple):
    """A record that the firmware wrote to GPIOR1 and GPIOR0, when `delivered` samples had been."""

    kind: int
    time_ms: int
    values: tuple[int, ...]
    delivered: int


class Sample(NamedTuple):
    time_s: float
    counts: tuple[int, ...]


class World:
    """True time and motion. Outside a recording the sensor rests as at its nearer end."""

    def __init__(self, now_s: Callable[[], float]) -> None:
        self._now_s = now_s
        self.replay([(0, 0, 1)], 1)

    @property
    def now_us(self) -> int:
        return round(1e6 * self._now_s())

    @now_us.setter
    def now_us(self, _: int) -> None:
        raise AttributeError("only the processor moves time on")

    def spend_us(self, duration_us: int) -> None:
        """The emulator charges for the buses itself."""

    def replay(self, motion: ArrayLike, rate_hz: float, *, interpolate: bool = True) -> None:
        """Rows of g, and then of deg/s if anything turns."""
        rows = np.asarray(motion, float)
        self._rows: list[list[float]] = np.pad(rows, [(0, 0), (0, 6 - rows.shape[1])]).tolist()
        self._rows_per_us = rate_hz / 1e6
        self._interpolates = interpolate
        self._start_us = self.now_us

    def motion(self, time_us: int) -> Sequence[float]:
        last = len(self._rows) - 1
        position = min(max((time_us - self._start_us) * self._rows_per_us, 0), last)
        row = int(position)
        if self._interpolates and (share := position - row):
            pairs = zip(self._rows[row], self._rows[row + 1], strict=True)
            return [early + share * (late - early) for early, late in pairs]
        return self._rows[row]


class Buses:
    """A chip can be taken off `i2c` or `spi`, and put back, at any time."""

    def __init__(self) -> None:
        self.i2c: dict[int, Chip] = {}
        self.spi: Chip | None = None
        self.analogue: dict[int, Callable[[], float]] = {}  # by pin, as a share of the supply
        self.delivered: list[Sample] = []  # every sample that was read whole out of the FIFO
        self.traced: list[Traced] = []
        self._trace = bytearray()
        self._address = 0
        self._is_first_byte = False
        self._spi_reads = False

    def answer(self, event: int, byte: int) -> int:
        if event == _Event.SPI_EXCHANGE:
            return self._exchange(byte)
        if event == _Event.SPI_SELECT:
            self._is_first_byte = True
            return 0
        if event == _Event.ADC_SAMPLE:
            level = self.analogue[byte]() if byte in self.analogue else 0
            return round(_ADC_FULL_SCALE * min(max(level, 0), 1))
        if event >= _Event.TRACE_BYTE:
            self._take_trace(event, byte)
            return 0
        if event == _Event.I2C_ADDRESS:
            self._address, self._is_first_byte = byte >> 1, True
        chip = self.i2c.get(self._address)
        if event == _Event.I2C_READ:
            return chip.read(1)[0] if chip else _FLOATING
        if chip and event == _Event.I2C_WRITE:
            if self._is_first_byte:
                chip.select(byte)
            else:
                chip.write(bytes([byte]))
            self._is_first_byte = False
        return chip is not None

    def note_delivery(self, time_us: int, counts: tuple[int, ...]) -> None:
        self.delivered.append(Sample(time_us / 1e6, counts))

    def _take_trace(self, event: int, byte: int) -> None:
        if event == _Event.TRACE_BYTE:
            self._trace.append(byte)
            return
        if len(self._trace) % 4 == 0:  # or else a reset fell within a record
            time_ms, *values = struct.unpack(f"<{len(self._trace) // 4}i", self._trace)
            self.traced.append(Traced(byte, time_ms, tuple(values), len(self.delivered)))
        self._trace.clear()

    def _exchange(self, byte: int) -> int:
        if not self.spi:
            return _FLOATING
        if self._is_first_byte:
            self._spi_reads, self._is_first_byte = self.spi.spi_command(byte), False
        elif self._spi_reads:
            return self.spi.read(1)[0]
        else:
            self.spi.write(bytes([byte]))
        return 0
