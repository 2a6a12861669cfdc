"""Encodes records into one checksummed block."""

import binascii
import struct
from array import array

from micropython import const

MAGIC = const(0xB7)
VERSION = const(1)
HEADER = "<BBH"  # magic, version, length of the body
HEADER_SIZE = const(4)
CRC_SIZE = const(4)

# A record's first byte: its kind, and above that how many numbers follow its time.
COUNT_SHIFT = const(5)
HOLDS_BYTES = const(7)  # in place of a count: a length follows, then that many bytes

_LONGEST_RECORD = const(176)
_LONGEST_FIELDS = const(40)


class Block:
    """Times are milliseconds since boot. Adding a record allocates nothing."""

    def __init__(self, capacity: int) -> None:
        self._buffer = bytearray(capacity + _LONGEST_RECORD)
        self._capacity = capacity
        self.clear(0)

    def clear(self, start_ms: int) -> None:
        self.size = 0
        self._start_ms = self._last_ms = start_ms

    def is_full(self) -> bool:
        return self.size >= self._capacity

    def begin_record(self, kind: int, time_ms: int, count: int) -> None:
        self._buffer[self.size] = kind | count << COUNT_SHIFT
        self.size += 1
        # Records come in the order they are decided, so time can run backwards.
        delta_ms = time_ms - self._last_ms
        self._last_ms = time_ms
        self.add_number(2 * delta_ms if delta_ms >= 0 else -2 * delta_ms - 1)

    def add_number(self, number: int) -> None:
        self.size = _put_varint(self._buffer, self.size, number)

    def add_numbers(self, kind: int, time_ms: int, numbers: "array[int]") -> None:
        """A whole record. More numbers than its first byte can count go in as bytes."""
        self.begin_record(kind, time_ms, min(len(numbers), HOLDS_BYTES))
        if len(numbers) >= HOLDS_BYTES:
            length = len(numbers)
            for number in numbers:
                while number > 0x7F:
                    number >>= 7
                    length += 1
            self.add_number(length)
        for number in numbers:
            self.add_number(number)

    def add_bytes(self, content: bytes) -> None:
        self.add_number(len(content))
        self._buffer[self.size : self.size + len(content)] = content
        self.size += len(content)

    def sealed(self, boot: int, number: int, end_ms: int) -> bytes:
        fields = bytearray(_LONGEST_FIELDS)
        size = 0
        for field in (boot, number, self._start_ms, end_ms - self._start_ms):
            size = _put_varint(fields, size, field)
        block = struct.pack(HEADER, MAGIC, VERSION, size + self.size)
        block += fields[:size] + self._buffer[: self.size]
        return block + struct.pack("<I", binascii.crc32(block))


def _put_varint(buffer: bytearray, at: int, number: int) -> int:
    while number > 0x7F:
        buffer[at] = number & 0x7F | 0x80
        number >>= 7
        at += 1
    buffer[at] = number
    return at + 1


def holding(kind: int, time_ms: int, content: bytes) -> Block:
    """A block of one record, which holds bytes."""
    block = Block(len(content))
    block.clear(time_ms)
    block.begin_record(kind, time_ms, HOLDS_BYTES)
    block.add_bytes(content)
    return block
