"""The host's end of the link to running firmware."""

import enum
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
_FLAG = 0x7E
_MOST_DAMAGED = 30  # replies to one request; each shows that something is there
_SHORTEST_READ = 64

# Over a radio.
_RADIO_PATIENCE_S = 20  # for somebody to walk back into range
_QUICKEST_REPEAT_S = 0.25
_LONGEST_FRAME_S = 10


class _Failure(enum.Enum):
    SILENCE = enum.auto()
    DAMAGE = enum.auto()


class RefusedError(PisadaError):
    def __init__(self, reason: str) -> None:
        super().__init__(f"The board refused a request ({reason}). Try again.")
        self.reason = reason


class Link:
    """Every request may be repeated without harm, so a lost frame is simply sent again.

    An Uno or a Nano loses the first, which meets its bootloader and sends it on to the firmware.
    `radio_baud` is None unless the board has said, in a `status`, that it is heard over a radio.
    """

    def __init__(self, port: str | None, tries: int = _TRIES) -> None:
        self.port = find_port(port)
        self._tries = tries
        self._serial = open_port(self.port)
        self._decoder = framing.Decoder(_LONGEST_REPLY)
        self._tag = random.randrange(256)  # a reply to an earlier program may still be on its way
        self._has_answered = False
        self.radio_baud: int | None = None
        self._lag_s = 0.0  # from a request to the first byte of its reply, lately
        self._read_bytes = protocol.LONGEST_READ

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._serial.close()

    def request(self, code: int, payload: bytes = b"") -> bytes:
        return self._exchange(code, lambda: payload)

    def read(self, code: int, offset: int, name: bytes) -> bytes:
        """As much of a segment, from `offset` on, as the line carries well in one frame."""
        return self._exchange(
            code, lambda: struct.pack(protocol.RANGE_LAYOUT, offset, self._read_bytes) + name
        )

    def status(self) -> dict[str, Any]:
        status: dict[str, Any] = json.loads(self.request(protocol.STATUS))
        if status["protocol"] > protocol.VERSION:
            raise PisadaError(f"The firmware on {self.port} is newer than this Pisada. Upgrade it.")
        if (radio := status.get("radio")) and radio["in_use"]:
            self.radio_baud = radio["baud"]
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

    def _exchange(self, code: int, payload: Callable[[], bytes]) -> bytes:
        sent_at: dict[int, float] = {}  # by tag: a late reply to an earlier try is as good
        began_at = time.monotonic()
        tries = silences = 0
        try:
            while self._may_try(tries, silences, time.monotonic() - began_at):
                self._tag = (self._tag + 1) % 256
                self._serial.write(framing.encode(code, self._tag, payload(), framing.FROM_HOST))
                sent_at[self._tag] = time.monotonic()
                tries += 1
                reply = self._await_reply(code, sent_at, self._timeout_s(code, silences))
                if reply is _Failure.SILENCE:
                    silences += 1
                elif reply is _Failure.DAMAGE:
                    self._read_bytes = max(self._read_bytes * 2 // 3, _SHORTEST_READ)
                else:
                    self._read_bytes = min(self._read_bytes * 9 // 8, protocol.LONGEST_READ)
                    self._has_answered = True
                    return reply
        except OSError:
            self._has_answered = True
        raise PisadaError(self._why_lost())

    def _may_try(self, tries: int, silences: int, spent_s: float) -> bool:
        if self.radio_baud:
            return spent_s < _RADIO_PATIENCE_S
        return silences < self._tries and tries < _MOST_DAMAGED

    def _timeout_s(self, code: int, silences: int) -> float:
        """A board keeps samples only for seconds, so over a radio a request is repeated soon."""
        if self.radio_baud and code & ~protocol.OF_CAPTURES in (protocol.SAMPLES, protocol.READ):
            return min(max(3 * self._lag_s, _QUICKEST_REPEAT_S) * (1 + silences), _REPLY_TIMEOUT_S)
        return _REPLY_TIMEOUT_S

    def _await_reply(
        self, code: int, sent_at: dict[int, float], timeout_s: float
    ) -> "bytes | _Failure":
        """Over a radio a reply may take seconds, so the time-out begins anew with every byte."""
        began_at = heard_at = frame_at = time.monotonic()
        unframed = 0
        is_damaged = False
        while (now := time.monotonic()) < min(heard_at + timeout_s, began_at + _LONGEST_FRAME_S):
            received = self._serial.read(max(1, self._serial.in_waiting))
            if is_damaged and not received:
                return _Failure.DAMAGE
            if received and self.radio_baud:
                heard_at = now
            for byte in received:
                frame = self._decoder.take(byte)
                is_damaged = byte == _FLAG and unframed > 0 and not frame
                unframed = 0 if byte == _FLAG else unframed + 1
                if unframed == 1:
                    frame_at = time.monotonic()
                if not frame or frame[1] not in sent_at:
                    continue
                if frame[0] == protocol.REFUSED:
                    raise RefusedError(frame[2].decode(errors="replace"))
                # A REPL echoes what it gets, so a request can come back as it was sent.
                if frame[0] == code | protocol.REPLY:
                    self._lag_s += (frame_at - sent_at[frame[1]] - self._lag_s) / 4
                    return frame[2]
        return _Failure.SILENCE

    def _why_lost(self) -> str:
        if self.radio_baud:
            return (
                f"The radio link on {self.port} broke. The board has lost nothing: "
                "bring it nearer, or use the cable, and repeat the command."
            )
        if self._has_answered:
            return (
                f"The link to {self.port} broke. The board has lost nothing: "
                "plug the board in again and repeat the command."
            )
        return (
            f"No Pisada firmware answers on {self.port}. If the board has been flashed, "
            "reset it or power it off and on; if not, run `pisada flash`. "
            "For a radio, check its wiring and give its baud rate, as in PORT@57600."
        )
