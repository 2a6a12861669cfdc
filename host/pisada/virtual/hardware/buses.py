"""The wires of a virtual board: `machine.Pin`, `I2C`, `SPI` and `ADC`, joined to chip models.

A chip answers only on the pins that it is attached to. Transfers cost the world their time on the
wire, and can be made to go wrong at any byte.
"""

import errno

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .chips.chip import Chip, World
    from .chips.sd_card import SdCard


class Wiring:
    """`Pin`, `I2C`, `SPI` and `ADC` are this board's classes, for its `machine` module."""

    def __init__(self, world: "World") -> None:
        self.floating_byte = 0xFF  # what SPI reads when no chip drives MISO
        self._world = world
        self._on_i2c: "dict[tuple[int | str, int | str, int], Chip]" = {}
        self._on_spi: "dict[int | str, tuple[tuple[int, int, int], Chip]]" = {}
        self._slot: "tuple[tuple[int, int, int], int, SdCard] | None" = None
        self._disconnected: "list[Chip]" = []
        self._levels: "dict[int | str, int]" = {}
        self._watched: "dict[int | str, Callable[[int], object]]" = {}
        self._analogue: "dict[int | str, Callable[[], float]]" = {}
        self._gpio: "set[int | str]" = set()  # the pins that no bus controller has
        self._spi_reading: "bool | None" = None  # None until the command byte has come
        self._held: "tuple[int, int] | None" = None
        self._held_clocks: "int | None" = None
        self._failures = 0
        self._fail_after_bytes = 0
        self._action: "Callable[[], object] | None" = None
        self._action_after_bytes = 0

        class Pin(_Pin):
            wiring = self

        class I2C(_I2C):
            wiring = self

        class SPI(_SPI):
            wiring = self

        class ADC(_ADC):
            wiring = self

        self.Pin, self.I2C, self.SPI, self.ADC = Pin, I2C, SPI, ADC

    def attach_i2c(self, chip: "Chip", scl: int, sda: int, address: "int | None" = None) -> None:
        place = (scl, sda, address or chip.address)
        if place in self._on_i2c:
            raise ValueError("two chips at one address")
        self._on_i2c[place] = chip

    def attach_spi(self, chip: "Chip", sck: int, mosi: int, miso: int, cs: int) -> None:
        self._on_spi[cs] = ((sck, mosi, miso), chip)

    def attach_card(self, card: "SdCard", sck: int, mosi: int, miso: int, cs: int) -> None:
        """A card has no registers: it sees every byte on its bus, selected or not."""
        self._slot = ((sck, mosi, miso), cs, card)

    def attach_analogue(self, pin: int, share: "Callable[[], float]") -> None:
        """`share` gives the pin's present voltage, as a share of the supply's."""
        self._analogue[pin] = share

    def level(self, pin: "int | str") -> "int | None":
        """What the board drives a pin to, or None if it does not."""
        return self._levels.get(pin)

    def watch(self, pin: "int | str", on_change: "Callable[[int], object]") -> None:
        self._watched[pin] = on_change

    def disconnect(self, chip: "Chip") -> None:
        """Cut the chip's signal wires. It keeps its power, and goes on sampling."""
        if chip not in self._disconnected:
            self._disconnected.append(chip)

    def reconnect(self, chip: "Chip") -> None:
        if chip in self._disconnected:
            self._disconnected.remove(chip)

    def fail_transfers(self, count: int, after_bytes: int = 0) -> None:
        """Break off the next `count` transfers that are longer than `after_bytes`, at that byte.

        I2C raises OSError. SPI cannot tell: the rest of a read floats, and of a write is lost.
        """
        self._failures = count
        self._fail_after_bytes = after_bytes

    def after_bytes(self, count: int, action: "Callable[[], object]") -> None:
        """Call `action` once, in mid-transfer, when `count` more data bytes have been read."""
        self._action = action
        self._action_after_bytes = count

    def hold_sda_low(self, scl: int, sda: int, clocks: "int | None" = 8) -> None:
        """Act as a chip stuck in mid-byte until SCL is pulsed `clocks` times (None: a short)."""
        self._held = (scl, sda)
        self._held_clocks = clocks

    def release_sda(self) -> None:
        self._held = None

    def _drive(self, pin: "int | str", level: int) -> None:
        falls = not level and self._levels.get(pin, 1)
        if pin in self._watched and level != self._levels.get(pin):
            self._watched[pin](level)
        self._levels[pin] = level
        if falls and pin in self._on_spi:
            self._spi_reading = None
        if falls and self._held and pin == self._held[0] and self._held_clocks:
            self._held_clocks -= 1
            if not self._held_clocks:
                self.release_sda()

    def _is_held(self, pin: "int | str") -> bool:
        return self._held is not None and self._held[1] == pin

    def _claim(self, *pins: "_Pin") -> "tuple[int | str, ...]":
        """Hand pins to a bus controller, which keeps them until they are set up as GPIO."""
        for pin in pins:
            self._gpio.discard(pin.id)
        return tuple(pin.id for pin in pins)

    def _reaches(self, chip: "Chip", pins: "tuple[int | str, ...]") -> bool:
        return chip not in self._disconnected and self._gpio.isdisjoint(pins)

    def _sound_bytes(self, count: int) -> int:
        """How much of a transfer of `count` bytes gets through."""
        if self._failures and count > self._fail_after_bytes:
            self._failures -= 1
            return self._fail_after_bytes
        return count

    def _read(self, chip: "Chip", count: int, byte_us: float, idle: int) -> bytes:
        if self._action and self._action_after_bytes < count:
            action, self._action = self._action, None
            head = self._read(chip, self._action_after_bytes, byte_us, idle)
            action()
            return head + self._read(chip, count - len(head), byte_us, idle)
        self._action_after_bytes -= count
        data = bytes([idle]) * count if chip in self._disconnected else chip.read(count)
        self._world.spend_us(int(count * byte_us))
        return data


class _Pin:
    IN, OUT, OPEN_DRAIN = 0, 1, 2
    PULL_UP, PULL_DOWN = 1, 2
    wiring: Wiring

    def __init__(
        self, id: "int | str", mode: int = -1, pull: "int | None" = -1, *, value: object = None
    ) -> None:
        self.id = id
        self.init(mode, pull, value=value)

    def init(self, mode: int = -1, pull: "int | None" = -1, *, value: object = None) -> None:
        if mode != -1:
            self.wiring._gpio.add(self.id)
        if mode == self.IN:
            self.wiring._levels.pop(self.id, None)
        elif value is not None:
            self.value(value)

    def value(self, level: object = None) -> "int | None":
        if level is None:
            return 0 if self.wiring._is_held(self.id) else self.wiring._levels.get(self.id, 1)
        self.wiring._drive(self.id, 1 if level else 0)
        return None

    def __call__(self, level: object = None) -> "int | None":
        return self.value(level)

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)


class _ADC:
    """Of 12 bits, spread over 16. A pin with nothing on it reads zero."""

    wiring: Wiring

    def __init__(self, pin: _Pin) -> None:
        self._pin = pin.id

    def read_u16(self) -> int:
        source = self.wiring._analogue.get(self._pin)
        count = min(max(round(4095 * source()), 0), 4095) if source else 0
        return count << 4 | count >> 8


class _I2C:
    wiring: Wiring

    def __init__(
        self, id: int, *, scl: _Pin, sda: _Pin, freq: int = 400_000, timeout: int = 50_000
    ) -> None:
        self._pins = self.wiring._claim(scl, sda)
        self._byte_us = 9e6 / freq
        self._timeout_us = timeout

    def scan(self) -> "list[int]":
        return [address for address in range(0x08, 0x78) if self._call(address)]

    def readfrom_mem(self, addr: int, memaddr: int, nbytes: int) -> bytes:
        buffer = bytearray(nbytes)
        self.readfrom_mem_into(addr, memaddr, buffer)
        return bytes(buffer)

    def readfrom_mem_into(self, addr: int, memaddr: int, buf: "bytearray | memoryview") -> None:
        chip = self._select(addr, memaddr, len(buf))
        count = self.wiring._sound_bytes(len(buf))
        buf[:count] = self.wiring._read(chip, count, self._byte_us, 0xFF)
        if count < len(buf):
            raise OSError(errno.EIO)

    def writeto_mem(self, addr: int, memaddr: int, buf: "bytes | bytearray | memoryview") -> None:
        chip = self._select(addr, memaddr, len(buf))
        count = self.wiring._sound_bytes(len(buf))
        self.wiring._world.spend_us(int(count * self._byte_us))
        chip.write(bytes(buf[:count]))
        if count < len(buf):
            raise OSError(errno.EIO)

    def _call(self, address: int) -> "Chip | None":
        """The chip that acknowledges an address."""
        wiring = self.wiring
        scl, sda = self._pins
        if wiring._is_held(sda):
            wiring._world.spend_us(self._timeout_us)
            return None
        wiring._world.spend_us(int(3 * self._byte_us))
        chip = wiring._on_i2c.get((scl, sda, address))
        return chip if chip and chip.speaks_i2c and wiring._reaches(chip, self._pins) else None

    def _select(self, address: int, register: int, count: int) -> "Chip":
        chip = self._call(address)
        # On the RP2 the time-out covers the whole transfer.
        if self.wiring._is_held(self._pins[1]) or count * self._byte_us > self._timeout_us:
            raise OSError(errno.ETIMEDOUT)
        if chip is None:
            raise OSError(errno.EIO)
        chip.select(register)
        return chip


class _SPI:
    MSB, LSB = 0, 1
    wiring: Wiring

    def __init__(
        self,
        id: int,
        baudrate: int = 1_000_000,
        *,
        polarity: int = 0,
        phase: int = 0,
        bits: int = 8,
        firstbit: int = 0,
        sck: _Pin,
        mosi: _Pin,
        miso: _Pin,
    ) -> None:
        self._pins = self.wiring._claim(sck, mosi, miso)
        self.init(baudrate)
        self._understood = (polarity, phase, bits, firstbit) == (0, 0, 8, self.MSB)

    def init(self, baudrate: int) -> None:
        self._clock_hz = baudrate
        self._byte_us = 8e6 / baudrate

    def deinit(self) -> None:
        self._pins = ()

    def write(self, buf: "bytes | bytearray | memoryview") -> None:
        wiring = self.wiring
        wiring._world.spend_us(int(len(buf) * self._byte_us))
        chip = self._selected()
        data = bytes(buf)
        self._clock_card(data)
        if chip and data and wiring._spi_reading is None:
            wiring._spi_reading = chip.spi_command(data[0])
            data = data[1:]
        if chip and data and not wiring._spi_reading:
            chip.write(data[: wiring._sound_bytes(len(data))])

    def readinto(self, buf: "bytearray | memoryview", write: int = 0) -> None:
        wiring = self.wiring
        chip = self._selected()
        data = b""
        if chip and wiring._spi_reading:
            count = wiring._sound_bytes(len(buf))
            data = wiring._read(chip, count, self._byte_us, wiring.floating_byte)
        unanswered = len(buf) - len(data)
        wiring._world.spend_us(int(unanswered * self._byte_us))
        from_card = self._clock_card(bytes([write]) * len(buf))
        buf[:] = from_card or data + bytes([wiring.floating_byte]) * unanswered

    def _clock_card(self, sent: bytes) -> "bytes | None":
        wiring = self.wiring
        if wiring._slot and self._understood:
            pins, cs, card = wiring._slot
            if pins == self._pins and wiring._gpio.isdisjoint(pins):
                return card.exchange(sent, self._clock_hz, wiring.level(cs) == 0)
        return None

    def _selected(self) -> "Chip | None":
        wiring = self.wiring
        for cs, (pins, chip) in wiring._on_spi.items():
            if wiring.level(cs) == 0 and pins == self._pins and wiring._reaches(chip, self._pins):
                return chip if self._understood else None
        return None
