"""What every driver shares: draining a FIFO so that no loss goes unnoticed.

Overrun flags differ from chip to chip, and on some the very read that races with an overrun clears
them. So the level is the proof. A FIFO that was full at any moment before the end of a burst still
holds at least its capacity less that burst; one that holds less has lost nothing.
"""

import errno
import time

from micropython import const

from pisada_device.frames import CHANNELS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Sequence

    from pisada_device.buses import Registers

_MOST_BLOCK_FRAMES = const(64)
IDLE_MS = const(1000)


class SensorError(Exception):
    """`code` is one of those in docs/link.md; `detail` is a sentence on what was seen where."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(code, detail)
        self.code = code
        self.detail = detail


class SamplesLost(Exception):  # noqa: N818
    """The stream has a hole, or may have one. `Sensor.restart` begins a new stream."""


class Sensor:
    """A driver sets the attributes below, and implements the methods that raise."""

    channels = CHANNELS
    has_heel = False
    rate_mhz: int  # nominal: the chip's own clock is off by up to a few percent
    delay_ms: int  # of the accelerometer's low-pass filter
    _fifo_bytes: int
    _fifo_register: int
    # A setting that differs from its reset value, from 0x00 and from 0xFF. While it reads back,
    # the chip is there and has not browned out.
    _witness: "tuple[int, int]"

    def __init__(self, name: str, registers: "Registers", has_gyro: bool, frame_bytes: int) -> None:
        self.name = name
        self.has_gyro = has_gyro
        self._registers = registers
        self._frame_bytes = frame_bytes
        self._safe_bytes = self._fifo_bytes - frame_bytes
        safe_frames = self._safe_bytes // frame_bytes
        self.fifo_ms = safe_frames * 1_000_000 // self.rate_mhz
        self.block_frames = min(safe_frames, _MOST_BLOCK_FRAMES)
        self._raw = bytearray(self.block_frames * frame_bytes)
        # Slicing allocates, so there is a view ready for every length of burst.
        view = memoryview(self._raw)
        self._bursts = [view[: count * frame_bytes] for count in range(self.block_frames + 1)]
        self._unbroken = False

    def restart(self) -> None:
        """Empty the FIFO and stream afresh, from within a period of the return.

        Raises OSError on a bus error, and if the chip has lost its settings: find it again.
        """
        self._unbroken = False
        if not self._has_settings():
            raise OSError(errno.ENODEV)
        self._empty_fifo()
        self._unbroken = True

    def read(self, frames: "array[int]", most: int = _MOST_BLOCK_FRAMES) -> int:
        """Move what the FIFO holds into `frames`, up to `most` or its end; say how many.

        The frames follow on from the last ones returned. If that is in any doubt this raises
        `SamplesLost`, or OSError on a bus error, and then `SamplesLost` until `restart`.
        """
        if not self._unbroken:
            raise SamplesLost("not restarted")
        self._unbroken = False
        waiting = self._waiting_bytes()
        if waiting > self._safe_bytes:
            raise SamplesLost("overrun")
        count = min(waiting // self._frame_bytes, self.block_frames, len(frames) // CHANNELS, most)
        if count:
            self._registers.read_into(self._fifo_register, self._bursts[count])
            if self._waiting_bytes() + count * self._frame_bytes > self._safe_bytes:
                raise SamplesLost("overrun")
        if not self._has_settings():
            raise SamplesLost("chip reset or gone")
        if count and not self._convert(count, frames):
            raise SamplesLost("bad data")
        self._unbroken = True
        return count

    def waiting(self) -> int:
        """How many frames the FIFO holds. After `SamplesLost` from this, too, `restart`."""
        return self._waiting_bytes() // self._frame_bytes

    def tend(self) -> int:
        """Do what cannot wait for a `read`, and return for how many milliseconds nothing will."""
        return IDLE_MS

    def _configure(self, settings: "Sequence[tuple[int, int]]", settle_ms: int) -> None:
        """Write (register, value) pairs in order, wait out the unsettled samples, and verify."""
        for register, value in settings:
            self._registers.write(register, value)
        time.sleep_ms(settle_ms)
        for register, value in settings:
            if self._registers.read(register) != value:
                raise OSError(errno.EIO)

    def _has_settings(self) -> bool:
        register, value = self._witness
        return self._registers.read(register) == value

    def _discard(self, byte_count: int) -> None:
        """Read bytes out of the FIFO, a block at most."""
        if byte_count:
            self._registers.read_into(self._fifo_register, memoryview(self._raw)[:byte_count])

    def _empty_fifo(self) -> None:
        raise NotImplementedError

    def _waiting_bytes(self) -> int:
        """The FIFO's level. Raises `SamplesLost` if the chip shows an overrun or misalignment."""
        raise NotImplementedError

    def _convert(self, count: int, frames: "array[int]") -> bool:
        """Turn `count` samples in `_raw` into frames; False if they are not sound."""
        raise NotImplementedError
