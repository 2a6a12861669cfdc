"""A board at MicroPython's raw REPL, through mpremote."""

import contextlib
import hashlib
import io
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import PurePosixPath

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from pisada.board.ports import open_port
from pisada.errors import PisadaError

_MPY_FORMAT = (6, 3)
# In the order of `sys.implementation._mpy`; None where Pisada's kernels have no code generator.
_ARCHITECTURES = (
    *(None, "x86", "x64", None, "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp"),
    *("xtensa", "xtensawin", "rv32imc"),
)
_ANSWER_TIMEOUT_S = 3
_SILENCE_TIMEOUT_S = 10
_DIRECTORY = 0x4000
_INCOMING = "/incoming.tmp"


class NoMicroPythonError(PisadaError):
    pass


@dataclass(frozen=True)
class Identity:
    machine: str
    architecture: str


class Repl:
    def __init__(self, transport: SerialTransport) -> None:
        self._transport = transport

    def identify(self) -> Identity:
        self._transport.exec("import os, sys")
        machine, release, mpy = self._transport.eval(
            "(os.uname().machine, os.uname().release, getattr(sys.implementation, '_mpy', 0))"
        )
        index = mpy >> 10 & 0xF
        architecture = _ARCHITECTURES[index] if index < len(_ARCHITECTURES) else None
        if (mpy & 0xFF, mpy >> 8 & 3) != _MPY_FORMAT or not architecture:
            raise PisadaError(
                f"MicroPython {release} on this {machine} cannot load Pisada's compiled code. "
                "Sync the board if it holds a log, then install a stock release from 1.23 to 1.29."
            )
        return Identity(machine, architecture)

    def files_under(self, folder: str) -> list[str]:
        if not self._transport.fs_isdir(folder):
            return []
        found = []
        for entry in self._transport.fs_listdir(folder):
            path = f"{folder}/{entry.name}"
            found += self.files_under(path) if entry.st_mode & _DIRECTORY else [path]
        return found

    def remove(self, path: str) -> None:
        with contextlib.suppress(FileNotFoundError):
            self._transport.fs_rmfile(path)

    def put(self, path: str, content: bytes) -> None:
        """Copy and verify a file. It replaces the old one whole, or not at all."""
        for folder in reversed(PurePosixPath(path).parents[:-1]):
            with contextlib.suppress(FileExistsError):
                self._transport.fs_mkdir(str(folder))
        self._transport.fs_writefile(_INCOMING, content)
        if not self.holds(_INCOMING, content):
            raise PisadaError(
                f"{path} was damaged on its way to the board. Try another cable, and flash again."
            )
        self._transport.exec(f"os.rename({_INCOMING!r}, {path!r})")

    def read(self, path: str) -> bytes:
        """Empty if there is no such file."""
        return bytes(self._transport.fs_readfile(path)) if self._transport.fs_exists(path) else b""

    def restart(self) -> None:
        """A soft reset, which runs main.py and, unlike a hard one, keeps a Pico's USB port."""
        self._transport.exit_raw_repl()
        self._transport.read_until(1, b">>> ", timeout_overall=_ANSWER_TIMEOUT_S)
        self._transport.serial.write(b"\x04")
        self._transport.read_until(1, b"soft reboot\r\n", timeout_overall=_ANSWER_TIMEOUT_S)

    def holds(self, path: str, content: bytes) -> bool:
        if not self._transport.fs_exists(path):
            return False
        return bool(self._transport.fs_hashfile(path, "sha256") == hashlib.sha256(content).digest())


@contextlib.contextmanager
def open_repl(port: str) -> Iterator[Repl]:
    """Stop whatever runs on the board, which closes its log."""
    open_port(port).close()  # mpremote does not say why a port will not open.
    try:
        transport = SerialTransport(port, timeout=_ANSWER_TIMEOUT_S)
        with contextlib.closing(transport):
            _enter(transport, port)
            transport.serial.timeout = _SILENCE_TIMEOUT_S
            yield Repl(transport)
    except (TransportError, OSError) as error:
        if "ENOSPC" in str(error) or getattr(error, "errno", None) == 28:
            raise PisadaError(
                "The board's disk is full. Remove files that are not Pisada's with mpremote, "
                "and flash again. Its log, in /log, is untouched."
            ) from None
        raise PisadaError(
            f"The link to {port} broke while flashing. The log is untouched: "
            "plug the board in again and repeat the command."
        ) from None


def _enter(transport: SerialTransport, port: str) -> None:
    # Twice, because a board that is still starting up misses the first Ctrl-C.
    for _ in range(2):
        # mpremote prints what it got in place of a prompt.
        with contextlib.suppress(TransportError), contextlib.redirect_stdout(io.StringIO()):
            transport.enter_raw_repl(timeout_overall=_ANSWER_TIMEOUT_S)
            return
    raise NoMicroPythonError(
        f"No MicroPython answers on {port}. Download the image for your board from "
        "micropython.org, and add `--micropython IMAGE` to install it. "
        "For an Arduino, add `--board uno` or `--board nano` instead."
    )
