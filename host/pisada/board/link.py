"""The host's end of the link to running firmware."""

import json
import random
import struct
import time
from collections.abc import Callable
from typing import Any, Self

from pisada.board.ports import find_port, open_port
from pisada.errors import PisadaError
from pisada.log.clock import Anchor
from pisada_device import records
from pisada_device.link import framing, protocol

Clock = Callable[[], float]
"""Gives the Unix time in seconds."""

_REPLY_TIMEOUT_S = 1.5  # longer than the silence after which an Arduino's bootloader gives up
_TRIES = 4
_LONGEST_REPLY = 4096
_CLOCK_READINGS = 5


class RefusedError(PisadaError):
    def __init__(self, reason: str) -> None:
        super().__init__(f"The board refused a request ({reason}). Try again.")
        self.reason = reason


class Link:
    """Every request may be repeated without harm, so a lost frame is simply sent again.

    An Uno or a Nano loses the first, which meets its bootloader and sends it on to the firmware.
    """

    def __init__(self, port: str | None, tries: int = _TRIES) -> None:
        self.port = find_port(port)
        self._tries = tries
        self._serial = open_port(self.port)
        self._decoder = framing.Decoder(_LONGEST_REPLY)
        self._tag = random.randrange(256)  # a reply to an earlier program may still be on its way
        self._has_answered = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._serial.close()

    def request(self, code: int, payload: bytes = b"") -> bytes:
        try:
            for _ in range(self._tries):
                self._tag = (self._tag + 1) % 256
                self._serial.write(framing.encode(code, self._tag, payload, framing.FROM_HOST))
                if (reply := self._await_reply(code)) is not None:
                    self._has_answered = True
                    return reply
        except OSError:
            self._has_answered = True
        if self._has_answered:
            raise PisadaError(
                f"The link to {self.port} broke. The board has lost nothing: "
                "plug the board in again and repeat the command."
            )
        raise PisadaError(
            f"No Pisada firmware answers on {self.port}. If the board has been flashed, "
            "reset it or power it off and on; if not, run `pisada flash`."
        )

    def status(self) -> dict[str, Any]:
        status: dict[str, Any] = json.loads(self.request(protocol.STATUS))
        if status["protocol"] > protocol.VERSION:
            raise PisadaError(f"The firmware on {self.port} is newer than this Pisada. Upgrade it.")
        return status

    def set_clock(self, clock: Clock) -> tuple[int, Anchor]:
        """Tie the board's uptime to `clock`, in its log. Returns the boot number and the anchor."""
        readings = []
        for _ in range(_CLOCK_READINGS):
            before_s = clock()
            boot, uptime_ms = struct.unpack(protocol.UPTIME_LAYOUT, self.request(protocol.UPTIME))
            after_s = clock()
            readings.append(
                (after_s - before_s, boot, uptime_ms, round(500 * (before_s + after_s)))
            )
        _, boot, uptime_ms, unix_ms = min(readings)
        self.request(protocol.ANCHOR, struct.pack(protocol.ANCHOR_LAYOUT, boot, uptime_ms, unix_ms))
        return boot, Anchor(uptime_ms, unix_ms, records.FROM_HOST)

    def _await_reply(self, code: int) -> bytes | None:
        deadline = time.monotonic() + _REPLY_TIMEOUT_S
        while time.monotonic() < deadline:
            for byte in self._serial.read(max(1, self._serial.in_waiting)):
                frame = self._decoder.take(byte)
                if not frame or frame[1] != self._tag:
                    continue
                if frame[0] == protocol.REFUSED:
                    raise RefusedError(frame[2].decode(errors="replace"))
                # A REPL echoes what it gets, so a request can come back as it was sent.
                if frame[0] == code | protocol.REPLY:
                    return frame[2]
        return None
