"""Raw frames from a running board, as they are measured."""

import struct
import time
from collections.abc import Iterator

from pisada.board.link import Link
from pisada.board.status import measuring_status
from pisada.capture._chunks import Chunk, parse_chunk
from pisada.errors import PisadaError
from pisada_device.link import protocol

_POLL_S = 0.05
_MOST_LAG_S = 1
# A byte takes ten bits, and half as long again goes to requests, waits and repeats.
_BAUD_PER_BYTE_HZ = 15


class Feed:
    """On a line too slow for every frame it leaves some out if it `may_skip`, or else refuses."""

    def __init__(self, link: Link, *, may_skip: bool = False) -> None:
        self._link = link
        self._may_skip = may_skip
        self.rate_hz: float = measuring_status(link)["rate_mhz"] / 1000

    def __iter__(self) -> Iterator[Chunk]:
        """Chunks from now on, empty ones while nothing comes. Nothing is repeated."""
        chunk = self._ask(0, 0)
        if not self._may_skip:
            self._check_line(chunk)
        boot, run, index = chunk.boot, chunk.run, chunk.newest
        while True:
            chunk = self._ask(run, index)
            if chunk.boot != boot:
                raise PisadaError("The board has restarted. Check its power, and start again.")
            run, index = chunk.run, chunk.end
            if self._may_skip and chunk.newest - index > _MOST_LAG_S * self.rate_hz:
                index = chunk.newest
            yield chunk
            if chunk.end == chunk.newest:
                time.sleep(_POLL_S)

    def _check_line(self, chunk: Chunk) -> None:
        frame_bytes = chunk.frames.shape[1] * chunk.frames.itemsize
        needed_baud = _BAUD_PER_BYTE_HZ * frame_bytes * self.rate_hz
        if self._link.radio_baud and self._link.radio_baud < needed_baud:
            raise PisadaError(
                f"The radio runs at {self._link.radio_baud} baud, and these samples need "
                f"{round(needed_baud, -2):.0f} or more. Raise it in both radios and with "
                "--pin radio_baud, or record with --to flash or over the cable."
            )

    def _ask(self, run: int, index: int) -> Chunk:
        position = struct.pack(protocol.POSITION_LAYOUT, run, index)
        return parse_chunk(self._link.request(protocol.SAMPLES, position))
