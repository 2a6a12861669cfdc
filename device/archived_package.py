"""Stands on a board as `pisada_device/__init__.py`, and has the modules imported from one file.

littlefs gives each file at least 4 kB, so seventy small ones would take 220 kB from the log.
The archive's first line is its index, with ` /name offset` for each module. They follow it.
"""

import errno

import vfs
from micropython import const

_ARCHIVE = "/lib/pisada_device/modules"
_FOLDER = const(0x4000)
_FILE = const(0x8000)


class _Archive:
    """As much of a read-only file system as `import` and a file browser need."""

    def mount(self, read_only: bool, format_first: bool) -> None:
        with open(_ARCHIVE) as archive:
            self._index = archive.readline()

    def umount(self) -> None:
        pass

    def ilistdir(self, path: str) -> object:
        return iter(())

    def statvfs(self, path: str) -> "tuple[int, ...]":
        return (0,) * 10

    def stat(self, path: str) -> "tuple[int, ...]":
        for ending, kind in ((" ", _FILE), ("/", _FOLDER)):
            if " " + path + ending in self._index:
                return (kind,) + (0,) * 9
        raise OSError(errno.ENOENT)

    def open(self, path: str, mode: str) -> object:
        """A compiled module says where it ends, so the next one may follow it in the stream."""
        at = self._index.index(" " + path + " ") + len(path) + 2
        archive = open(_ARCHIVE, "rb")  # noqa: SIM115
        archive.seek(len(self._index) + int(self._index[at : at + 8].split()[0]))
        return archive


__path__ = "/pisada"
vfs.mount(_Archive(), __path__)

from pisada_device._init import *  # type: ignore[import-not-found]  # noqa: E402, F403
