"""`machine.UART`, whose pins lead to a pseudo-terminal."""

import select

from .world import World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .buses import _Pin

_BITS_PER_BYTE = 10


class Uart:
    """It reaches `terminal` only on the pins and at the baud rate of `wiring`.

    Sending takes the world its time, and a write that overfills the buffer waits, as on a board.
    The bytes reach the terminal at once: to pace them is up to whatever is at its other end.
    """

    def __init__(self, world: World, terminal: "str | None", wiring: dict) -> None:
        self._world = world
        self._fitted = (wiring["radio_tx"], wiring["radio_rx"], wiring["radio_baud"])
        self._line = open(terminal, "r+b", 0) if terminal else None  # noqa: SIM115
        self._poller = select.poll()
        if self._line:
            self._poller.register(self._line, select.POLLIN)
        self._done_us = 0

    def __call__(
        self, id: int, *, baudrate: int, tx: "_Pin", rx: "_Pin", txbuf: int = 256, rxbuf: int = 256
    ) -> "Uart":
        self._is_joined = (tx.id, rx.id, baudrate) == self._fitted
        self._byte_us = 1_000_000 * _BITS_PER_BYTE // baudrate
        self._buffer_us = txbuf * self._byte_us
        return self

    def any(self) -> int:
        for _ in self._poller.ipoll(0):
            return int(self._is_joined)
        return 0

    def readinto(self, buffer: bytearray) -> "int | None":
        return self._line.readinto(buffer) if self._line and self.any() else None

    def txdone(self) -> bool:
        return self._world.now_us >= self._done_us

    def write(self, data: bytes) -> int:
        world = self._world
        self._done_us = max(self._done_us, world.now_us) + len(data) * self._byte_us
        world.spend_us(max(0, self._done_us - world.now_us - self._buffer_us))
        if self._line and self._is_joined:
            self._line.write(data)
        return len(data)
