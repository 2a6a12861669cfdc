"""Moves sealed segments from a board to the disk. It can be broken off anywhere."""

import struct
import zlib
from collections.abc import Iterator

from pisada.board.link import Link, RefusedError
from pisada.errors import PisadaError
from pisada.log.archive import Archive
from pisada_device.link import protocol

_DIGEST_SIZE = struct.calcsize(protocol.DIGEST_LAYOUT)


class Transfer:
    """`source` is 0 for the log, or `protocol.OF_CAPTURES`."""

    def __init__(self, link: Link, archive: Archive, source: int = 0) -> None:
        self._link = link
        self._archive = archive
        self._source = source
        self.pulled_bytes = 0

    def run(self, *, keep: bool = False) -> Iterator[int]:
        """Copy each segment and, unless `keep`, free it. Yields the bytes dealt with so far."""
        done_bytes = 0
        for name, size, digest in _segments(self._link, self._source):
            if not self._is_on_disk(name, digest):
                self._pull(name, size, digest)
            if not keep:
                self._free(name, digest)
            done_bytes += size
            yield done_bytes

    def _request(self, code: int, payload: bytes) -> bytes:
        return self._link.request(code | self._source, payload)

    def _is_on_disk(self, name: bytes, digest: bytes) -> bool:
        return any(_digest(copy) == digest for copy in self._archive.copies(name.decode()))

    def _pull(self, name: bytes, size: int, digest: bytes) -> None:
        content = _read(self._link, self._source, name, size)
        if _digest(content) == digest:
            self._archive.add(name.decode(), content)
        if not self._is_on_disk(name, digest):
            raise PisadaError(
                f"The copy of {name.decode()} does not match the board's, which has kept it. "
                "Check this computer's disk, and try again."
            )
        self.pulled_bytes += size

    def _free(self, name: bytes, digest: bytes) -> None:
        try:
            self._request(protocol.FREE, digest + name)
        except RefusedError:
            # If the first reply was lost, the repeated request finds the segment gone.
            if self._request(protocol.NEXT_SEGMENT, name[:-1])[_DIGEST_SIZE:] == name:
                raise


def peek(link: Link) -> Iterator[bytes]:
    """The content of each sealed segment of the log. The board keeps them."""
    return (_read(link, 0, name, size) for name, size, _ in _segments(link, 0))


def _segments(link: Link, source: int) -> Iterator[tuple[bytes, int, bytes]]:
    """The name, size and digest of each."""
    name = b""
    while listed := link.request(protocol.NEXT_SEGMENT | source, name):
        digest, name = listed[:_DIGEST_SIZE], listed[_DIGEST_SIZE:]
        yield name, struct.unpack(protocol.DIGEST_LAYOUT, digest)[0], digest


def _read(link: Link, source: int, name: bytes, size: int) -> bytes:
    content = bytearray()
    while len(content) < size and (part := link.read(protocol.READ | source, len(content), name)):
        content += part
    return bytes(content)


def _digest(content: bytes) -> bytes:
    return struct.pack(protocol.DIGEST_LAYOUT, len(content), zlib.crc32(content))
