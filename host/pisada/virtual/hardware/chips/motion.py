"""What all motion sensors share: a clock of their own, clipping, and a FIFO behind a port.

Samples are made only when the bus touches the chip. They reach it through the FIFO alone: the
direct output registers, the thermometer and the interrupt pins are not modelled. A low-pass filter
is modelled by its delay.
"""

from .chip import Chip
from .fifo import Fifo

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .chip import World


class MotionChip(Chip):
    """`on_delivered(time_us, counts)` hears of each whole sample that is read out of the FIFO.

    `time_us` is the instant of the motion, which the filter's delay puts before the sampling.
    `counts` has three values, or six when the gyroscope is in the FIFO too.
    """

    # These may be set on a chip, to make another part of it or to take a doubt the other way.
    chip_id = 0
    fifo_bytes = 0
    overrun_drops_oldest = True
    flags_overrun = True

    id_register = 0
    port = 0  # the first register of the FIFO's output
    word_bytes = 1  # a word leaves the FIFO when its first byte is read
    full_scale = 1 << 15
    reset_values: "dict[int, int]" = {}
    boot_us = 0  # deaf to writes for this long after a reset
    settle_us = 0

    def __init__(self, world: "World", rate_error: float) -> None:
        self.on_delivered: "Callable[[int, tuple[int, ...]], None] | None" = None
        self.world = world
        self.fifo = Fifo()
        self._speed = 1 + rate_error
        self._pointer = self._started_us = 0
        self.reset()
        self._booted_us = 0  # it has had power since before time zero

    def power_cycle(self) -> None:
        self.speaks_i2c = True
        self.reset()

    def drift_to(self, rate_error: float) -> None:
        """Change the clock's speed from now on, with no jump in its phase."""
        self._catch_up()
        running_us = self.world.now_us - self._started_us
        self._started_us = self.world.now_us - round(running_us * self._speed / (1 + rate_error))
        self._speed = 1 + rate_error

    def reset(self) -> None:
        self.registers = bytearray(256)
        for register, value in self.reset_values.items():
            self.registers[register] = value
        self.fifo.clear()
        self.overran = False
        self._word = bytes(self.word_bytes)
        self._booted_us = self.world.now_us + self.boot_us
        self._rate_hz = 0.0
        self._started_us = 0
        self._samples_made = 0

    def select(self, register: int) -> None:
        self._pointer = register

    def read(self, count: int) -> bytes:
        self._catch_up()
        reply = bytearray()
        while len(reply) < count and not 0 <= self._pointer - self.port < self.word_bytes:
            is_id = self._pointer == self.id_register
            reply.append(self.chip_id if is_id else self.read_register(self._pointer))
            self._step()
        if len(reply) < count:
            reply.extend(self._read_port(count - len(reply)))
        return bytes(reply)

    def write(self, data: bytes) -> None:
        self._catch_up()
        for value in data:
            if self.world.now_us >= self._booted_us:
                self.write_register(self._pointer, value)
            self._step()
        if self.rate_hz() != self._rate_hz:
            self._rate_hz = self.rate_hz()
            self._started_us = self.world.now_us
            self._samples_made = 0

    def read_register(self, register: int) -> int:
        return self.registers[register]

    def write_register(self, register: int, value: int) -> None:
        self.registers[register] = value

    def auto_increments(self) -> bool:
        return True

    def rate_hz(self) -> float:
        """The nominal rate that the registers ask for; 0 when it is not measuring."""
        raise NotImplementedError

    def delay_us(self) -> int:
        raise NotImplementedError

    def scales(self) -> "list[float]":
        """Counts per unit for each axis that goes to the FIFO; none if that is off."""
        raise NotImplementedError

    def encode(self, counts: "tuple[int, ...]", index: int) -> bytes:
        """The FIFO's bytes for sample number `index`."""
        raise NotImplementedError

    def empty_word(self, last: bytes) -> bytes:
        """What the port gives when the FIFO is empty."""
        return last

    def stops_when_full(self) -> bool:
        return not self.overrun_drops_oldest

    def overwrite(self, excess: int) -> None:
        self.fifo.lose(excess)

    def is_settled(self, time_us: int) -> bool:
        return time_us - self._started_us >= self.settle_us

    def _step(self) -> None:
        if self.auto_increments():
            self._pointer = (self._pointer + 1) & 0xFF

    def _read_port(self, count: int) -> bytes:
        width = self.word_bytes
        offset = self._pointer - self.port
        reply = self._word[offset:] if offset else b""
        if len(reply) < count:
            wanted = (count - len(reply) + width - 1) // width * width
            words, samples = self.fifo.pop(wanted)
            last = words[-width:] or self._word
            words += self.empty_word(last) * ((wanted - len(words)) // width)
            self._word = words[-width:]
            reply += words
            if self.on_delivered:
                for _, _, time_us, counts in samples:
                    self.on_delivered(time_us, counts)
        self._pointer = self.port + (offset + count) % width
        return reply[:count]

    def _catch_up(self) -> None:
        per_us = self._rate_hz * self._speed / 1e6
        first = self._samples_made + 1
        last = self._samples_made = int((self.world.now_us - self._started_us) * per_us)
        scales = self.scales() if first <= last else None
        if not scales:
            return
        # After a long stall, make only the samples that can still be in the FIFO.
        enough = self.fifo_bytes // (2 * len(scales)) + 1
        stops = self.stops_when_full()
        if stops:
            last = min(last, first + enough)
        else:
            first = max(first, last - enough)
        delay_us = self.delay_us()
        for index in range(first, last + 1):
            sampled_us = self._started_us + int(index / per_us)
            time_us = max(0, sampled_us - delay_us)
            if self.is_settled(sampled_us):
                counts = self._quantise(time_us, scales)
            else:
                counts = (self.full_scale - 3,) * len(scales)
            encoded = self.encode(counts, index)
            if stops and len(self.fifo.data) + len(encoded) > self.fifo_bytes:
                self.overran = self.flags_overrun
            else:
                self.fifo.push(encoded, time_us, counts)
        if len(self.fifo.data) > self.fifo_bytes:
            self.overran = self.flags_overrun
            self.overwrite(len(self.fifo.data) - self.fifo_bytes)

    def _quantise(self, time_us: int, scales: "list[float]") -> "tuple[int, ...]":
        limit = self.full_scale
        counts = [round(value * scale) for value, scale in zip(self.world.motion(time_us), scales)]
        if max(counts) >= limit or min(counts) < -limit:
            counts = [max(-limit, min(limit - 1, count)) for count in counts]
        return tuple(counts)
