"""What a bus sees of a chip, and what a chip sees of the world."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Protocol

    class World(Protocol):
        @property
        def now_us(self) -> int: ...

        def spend_us(self, duration_us: int) -> None: ...

        def motion(self, time_us: int) -> Sequence[float]:
            """ax, ay, az in g and gx, gy, gz in deg/s."""


class Chip:
    """Registers behind a pointer. A transfer may come in several pieces, with time between."""

    address = 0  # on I2C, with the address pin low
    speaks_i2c = True

    def select(self, register: int) -> None:
        raise NotImplementedError

    def read(self, count: int) -> bytes:
        raise NotImplementedError

    def write(self, data: bytes) -> None:
        raise NotImplementedError

    def spi_command(self, command: int) -> bool:
        """Take the first byte of an SPI transfer, and say whether it asks to read."""
        raise NotImplementedError
