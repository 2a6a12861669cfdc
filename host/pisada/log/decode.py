"""Turns the bytes of a segment into blocks of records."""

import struct
import zlib
from dataclasses import dataclass
from typing import NamedTuple

from pisada.errors import PisadaError
from pisada_device import records
from pisada_device.log import block as layout


class Record(NamedTuple):
    kind: int
    time_ms: int
    values: tuple[int, ...] = ()
    content: bytes = b""


@dataclass(frozen=True)
class Block:
    boot: int
    number: int
    start_ms: int
    end_ms: int
    records: list[Record]


class _Cursor:
    """Raises IndexError at the end of the body."""

    def __init__(self, body: bytes) -> None:
        self._body = body
        self._at = 0

    def at_end(self) -> bool:
        return self._at == len(self._body)

    def byte(self) -> int:
        self._at += 1
        return self._body[self._at - 1]

    def number(self) -> int:
        number = 0
        for shift in range(0, 64, 7):
            byte = self.byte()
            number |= (byte & 0x7F) << shift
            if byte < 0x80:
                return number
        raise IndexError

    def numbers(self) -> tuple[int, ...]:
        found = []
        while not self.at_end():
            found.append(self.number())
        return tuple(found)

    def content(self) -> bytes:
        size = self.number()
        if size > len(self._body) - self._at:
            raise IndexError
        self._at += size
        return self._body[self._at - size : self._at]


def decode_segment(segment: bytes) -> tuple[list[Block], int]:
    """The sound blocks, and the number of bytes that belong to none."""
    blocks = []
    damaged_bytes = len(segment)
    at = 0
    while (at := segment.find(layout.MAGIC, at)) >= 0:
        found = _block_at(segment, at)
        if found:
            block, size = found
            blocks.append(block)
            damaged_bytes -= size
            at += size
        else:
            at += 1
    return blocks, damaged_bytes


def _block_at(segment: bytes, at: int) -> tuple[Block, int] | None:
    try:
        _, version, length = struct.unpack_from(layout.HEADER, segment, at)
        end = at + layout.HEADER_SIZE + length
        if struct.unpack_from("<I", segment, end)[0] != zlib.crc32(segment[at:end]):
            return None
        if version > layout.VERSION:
            raise PisadaError(
                f"The log is in format {version}, which is newer than this Pisada. Upgrade Pisada."
            )
        return _parse(_Cursor(segment[at + layout.HEADER_SIZE : end])), end + layout.CRC_SIZE - at
    except (struct.error, IndexError):
        return None


def _parse(body: _Cursor) -> Block:
    boot, number, start_ms, span_ms = (body.number() for _ in range(4))
    found = []
    time_ms = start_ms
    while not body.at_end():
        count, kind = divmod(body.byte(), 1 << layout.COUNT_SHIFT)
        zigzag = body.number()
        time_ms += (zigzag >> 1) ^ -(zigzag & 1)
        if count == layout.HOLDS_BYTES and kind < records.START:
            found.append(Record(kind, time_ms, _Cursor(body.content()).numbers()))
        elif count == layout.HOLDS_BYTES:
            found.append(Record(kind, time_ms, content=body.content()))
        else:
            found.append(Record(kind, time_ms, tuple(body.number() for _ in range(count))))
    return Block(boot, number, start_ms, start_ms + span_ms, found)
