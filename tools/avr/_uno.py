"""The board. Its time passes only in `run`, so all that it does can be repeated."""

import ctypes
import itertools
import json
import weakref
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pisada.board.ports import BAUD
from pisada.virtual.hardware import chips
from pisada_device.link import framing, protocol
from tools.avr import _core, _images
from tools.avr._wiring import Buses, Sample, World

_FAULTS = {1: "The processor crashed", 2: "Only idle sleep is modelled, but it slept more deeply"}
_ENDLESS_LOOP = bytes.fromhex("ffcf")
_LONGEST_REPLY = 4096
_LINK_POLL_S = 0.002


class CrashError(Exception):
    pass


class Second(NamedTuple):
    chip: chips.MotionChip
    world: World
    delivered: list[Sample]


class Uno:
    """An Uno or Nano that has just been given power, with `image` (.elf or .hex) in its flash.

    `wiring` is "spi" (select on D10) or the sensor's I2C address; left out, the usual one. Errors
    are fractions by which a clock is fast. `unix_s` is the time at which a DS3231 stands, and
    without it there is none; 0 is one that has never been set.
    """

    def __init__(
        self,
        image: Path | None,
        sensor: str | None = "adxl355",
        *,
        wiring: str | int | None = None,
        rate_error: float = 0.0,
        crystal_error: float = 0.0,
        unix_s: int | None = None,
        bootloader: str = "optiboot",
        seed: int = 1,
    ) -> None:
        self.buses = Buses()
        self.delivered, self.traced = self.buses.delivered, self.buses.traced
        self._core = _core.core()
        self._cycles_per_s = _core.CPU_HZ * (1 + crystal_error)
        self._answer = _core.Chips(self.buses.answer)
        self._boot = _images.BOOTLOADERS[bootloader]
        self._board = self._core.board_new(self._boot.address, seed, self._answer)
        weakref.finalize(self, self._core.board_free, self._board)
        self._cycle = self._core.board_cycle(self._board).contents
        self._received = ctypes.create_string_buffer(_core.WIRE_BYTES)
        self._tags = itertools.cycle(range(256))
        self.state: _core.State = self._core.board_state(self._board).contents
        self.state.host_baud = BAUD
        self.flash = _core.as_bytes(self._core.board_flash(self._board).contents)
        self.ram = _core.as_bytes(self._core.board_data(self._board).contents)
        self.eeprom = _core.as_bytes(self.state.eeprom)

        self._world = World(lambda: self.now_s)
        self.sensor = self._attach(sensor, wiring, rate_error) if sensor else None
        self.second: Second | None = None
        if unix_s is not None:
            self.buses.i2c[chips.Ds3231.address] = chips.Ds3231(self._world, unix_s or None)
        self._load(self._boot.address, _images.bootloader_code(self._boot))
        self._load(0, _images.program_code(image) if image else _ENDLESS_LOOP)
        self.symbols = _images.symbols(image) if image and image.suffix == ".elf" else {}
        self._core.board_power_cycle(self._board, 0)

    @property
    def cycles(self) -> int:
        return int(self._cycle.value)

    @property
    def busy_cycles(self) -> int:
        return self.cycles - int(self.state.asleep_cycles)

    @property
    def is_asleep(self) -> bool:
        return bool(self._core.board_is_asleep(self._board))

    @property
    def now_s(self) -> float:
        """True time."""
        return self.cycles / self._cycles_per_s

    @property
    def place(self) -> str:
        """The function that is running."""
        pc = self._core.board_pc(self._board)
        if pc >= self._boot.address:
            return "bootloader"
        return next((name for name, span in self.symbols.items() if pc in span), hex(pc))

    @property
    def stack_headroom_bytes(self) -> int:
        """The least room that there has been between the variables and the stack."""
        return int(self.state.lowest_sp) + 1 - (self.symbols["_end"].start - _images.RAM_ADDRESS)

    def variable(self, name: str) -> memoryview:
        """Its bytes, which can be written too."""
        span = self.symbols[name]
        return self.ram[span.start - _images.RAM_ADDRESS :][: len(span)]

    def run(self, duration_s: float) -> None:
        """Sleep takes no time to emulate."""
        until = self.cycles + round(duration_s * self._cycles_per_s)
        if fault := self._core.board_run(self._board, until):
            raise CrashError(f"{_FAULTS[fault]} in {self.place}, at {self.now_s:.3f} s.")

    def run_to_eeprom_write(self, count: int, within_s: float) -> bool:
        """Stop just as the `count`th byte from now begins to be written, if it does."""
        self.state.stop_at_eeprom_write = count
        self.run(within_s)
        left, self.state.stop_at_eeprom_write = self.state.stop_at_eeprom_write, 0
        return not left

    def replay(self, motion: ArrayLike, rate_hz: float, *, interpolate: bool = True) -> None:
        """From now on, move the sensor as these rows say: x, y and z in g, then any in deg/s."""
        self._world.replay(motion, rate_hz, interpolate=interpolate)

    def fit_second(self, name: str, address: int, rate_error: float = 0.0) -> Second:
        """Put a further sensor on I2C, which has its own clock and moves by itself."""
        world, delivered = World(lambda: self.now_s), list[Sample]()
        chip = self.buses.i2c[address] = chips.make(name, world, rate_error)
        chip.on_delivered = lambda time_us, counts: delivered.append(Sample(time_us / 1e6, counts))
        self.second = Second(chip, world, delivered)
        return self.second

    def replay_analogue(self, pin: int, levels: ArrayLike, rate_hz: float) -> None:
        """From now on, drive A`pin` with these shares of the supply voltage."""
        world = World(lambda: self.now_s)
        world.replay(np.reshape(levels, (-1, 1)), rate_hz)
        self.buses.analogue[pin] = lambda: world.motion(world.now_us)[0]

    def lost_samples(self, since_s: float = 0) -> int:
        """How many conversions are missing between those delivered since a time."""
        lost = 0
        for delivered in [self.delivered, *([self.second.delivered] if self.second else [])]:
            gaps_s = np.diff([sample.time_s for sample in delivered if sample.time_s >= since_s])
            lost += int(np.sum(np.round(gaps_s / np.median(gaps_s)) - 1))
        return lost

    def press_reset(self) -> None:
        """As opening the port does. RAM and the chips keep what they hold."""
        self._core.board_press_reset(self._board)

    def cut_power(self, duration_s: float = 1) -> None:
        """RAM comes back random, as does an EEPROM byte that was being written."""
        self._core.board_power_cycle(self._board, round(duration_s * self._cycles_per_s))
        self.state.sda_held_clocks = min(0, self.state.sda_held_clocks)
        if self.sensor:
            self.sensor.power_cycle()
        if self.second:
            self.second.chip.power_cycle()

    def hold_sda(self, clocks: int = -1) -> None:
        """A chip holds SDA low until it has had this many pulses of SCL: 0 lets go, -1 never."""
        self.state.sda_held_clocks = clocks

    def hang(self, *, with_interrupts: bool = True) -> None:
        """Send the program into an endless loop."""
        address = self._boot.address - len(_ENDLESS_LOOP)
        self._load(address, _ENDLESS_LOOP)
        self._core.board_jump(self._board, address, with_interrupts)

    def send(self, data: bytes) -> None:
        self._core.board_send(self._board, data, len(data))

    def receive(self) -> bytes:
        return ctypes.string_at(
            self._received, self._core.board_receive(self._board, self._received)
        )

    def request(self, code: int, payload: bytes = b"", timeout_s: float = 1.5) -> bytes:
        """One exchange of the link protocol. A refusal is a ValueError."""
        tag, decoder = next(self._tags), framing.Decoder(_LONGEST_REPLY)
        self.send(framing.encode(code, tag, payload, framing.FROM_HOST))
        deadline_s = self.now_s + timeout_s
        while self.now_s < deadline_s:
            self.run(_LINK_POLL_S)
            for frame in filter(None, map(decoder.take, self.receive())):
                if frame[:2] == (protocol.REFUSED, tag):
                    raise ValueError(frame[2].decode())
                if frame[:2] == (code | protocol.REPLY, tag):
                    return frame[2]
        raise TimeoutError(f"No reply to request {code}. The board is in {self.place}.")

    def status(self) -> dict[str, Any]:
        return dict(json.loads(self.request(protocol.STATUS)))

    def _attach(self, name: str, wiring: str | int | None, rate_error: float) -> chips.MotionChip:
        sensor = chips.make(name, self._world, rate_error)
        sensor.on_delivered = self.buses.note_delivery
        if wiring == "spi" or (wiring is None and name == "adxl355"):
            self.buses.spi = sensor
        else:
            self.buses.i2c[int(wiring or sensor.address)] = sensor
        return sensor

    def _load(self, address: int, code: bytes) -> None:
        self.flash[address : address + len(code)] = code
