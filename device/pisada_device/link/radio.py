"""The link's second port: a hardware UART, for a radio bridge."""

from machine import UART, Pin
from micropython import const

from pisada_device.link.server import Port

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pisada_device.boards import Wiring

# The longest reply and request with every byte escaped, so that the loop never waits for the line.
_TX_BYTES = const(2176)
_RX_BYTES = const(1088)


class Radio(Port):
    def __init__(self, wiring: "Wiring") -> None:
        self._uart = UART(
            wiring["radio_bus"],
            baudrate=wiring["radio_baud"],
            tx=Pin(wiring["radio_tx"]),
            rx=Pin(wiring["radio_rx"]),
            txbuf=_TX_BYTES,
            rxbuf=_RX_BYTES,
        )

    def read_into(self, byte: bytearray) -> bool:
        """Requests wait until the last reply has left."""
        uart = self._uart
        return bool(uart.any() and uart.txdone() and uart.readinto(byte))

    def write(self, frame: bytes) -> None:
        self._uart.write(frame)
