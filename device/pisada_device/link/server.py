"""Reads requests from a serial port and writes replies, without ever waiting for the host."""

import select
import sys

from micropython import const

from pisada_device.clock import Countdown
from pisada_device.link import framing, protocol

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_BYTES_PER_POLL = const(256)  # so that a flood of noise cannot hold up the sensor
_CONVERSATION_MS = const(1500)


class Port:
    def read_into(self, byte: bytearray) -> bool:
        """False if there is none to read now."""
        raise NotImplementedError

    def write(self, frame: bytes) -> None:
        raise NotImplementedError


class Cable(Port):
    """The port of the REPL."""

    def __init__(self) -> None:
        self._input = sys.stdin.buffer
        self._poller = select.poll()
        self._poller.register(sys.stdin, select.POLLIN)

    def read_into(self, byte: bytearray) -> bool:
        for _ in self._poller.ipoll(0):
            return bool(self._input.readinto(byte))
        return False

    def write(self, frame: bytes) -> None:
        sys.stdout.buffer.write(frame)


class Server:
    def __init__(self, port: Port, handlers: "dict[int, Callable[[bytes], bytes]]") -> None:
        self._port = port
        self._handlers = handlers
        self._decoder = framing.Decoder(protocol.LONGEST_REQUEST)
        self._byte = bytearray(1)
        self._conversation = Countdown()

    def expects_more(self) -> bool:
        return self._conversation.left_ms() > 0

    def poll(self) -> None:
        """Answer at most one request."""
        for _ in range(_BYTES_PER_POLL):
            if not self._port.read_into(self._byte):
                return
            request = self._decoder.take(self._byte[0])
            if request:
                self._answer(*request)
                return

    def _answer(self, code: int, tag: int, payload: bytes) -> None:
        try:
            if code not in self._handlers:
                raise ValueError("unknown request")
            code, payload = code | protocol.REPLY, self._handlers[code](payload)
        except (OSError, ValueError, KeyError) as error:
            code, payload = protocol.REFUSED, str(error).encode()
        self._port.write(framing.encode(code, tag, payload, framing.FROM_BOARD))
        self._conversation.start(_CONVERSATION_MS)
