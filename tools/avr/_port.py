"""The board's USB bridge: a pseudo-terminal whose opening resets the board."""

import contextlib
import ctypes
import os
import termios
import threading
import time
import tty
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from tools.avr._uno import Uno

_SLICE_S = 0.004
_FORGIVEN_LAG_S = 0.05
_IN_OPEN = 0x20
_BAUDS = (9600, 19200, 38400, 57600, 115200)
_BAUD_BY_CODE = {getattr(termios, f"B{baud}"): baud for baud in _BAUDS}


@contextlib.contextmanager
def serial_port(uno: Uno, *, speed: float = 1, radio: bool = False) -> Iterator[str]:
    """Run the board in a thread at `speed` times real time, and give the name of its port.

    Leave `uno` alone meanwhile. A `radio` joins only RX and TX, so it never resets the board.
    """
    bridge, port = os.openpty()
    tty.setraw(port)
    os.set_blocking(bridge, False)
    openings = _watch_openings(None if radio else os.ttyname(port))
    unplugged = threading.Event()
    try:
        with ThreadPoolExecutor(1) as thread:
            serving = thread.submit(_serve, uno, bridge, openings, speed, unplugged)
            try:
                yield os.ttyname(port)
            finally:
                unplugged.set()
                serving.result()
    finally:
        for descriptor in (bridge, port, openings):
            os.close(descriptor)


def _serve(uno: Uno, bridge: int, openings: int, speed: float, unplugged: threading.Event) -> None:
    due_s = time.monotonic()
    while not unplugged.is_set():
        sent = _waiting(bridge)
        if _waiting(openings):
            uno.press_reset()
        uno.state.host_baud = _BAUD_BY_CODE.get(termios.tcgetattr(bridge)[5], uno.state.host_baud)
        uno.send(sent)
        uno.run(_SLICE_S)
        if reply := uno.receive():
            with contextlib.suppress(BlockingIOError):  # nobody is listening
                os.write(bridge, reply)
        due_s = max(due_s + _SLICE_S / speed, time.monotonic() - _FORGIVEN_LAG_S)
        time.sleep(max(0, due_s - time.monotonic()))


def _waiting(descriptor: int) -> bytes:
    try:
        return os.read(descriptor, 4096)
    except BlockingIOError:
        return b""


def _watch_openings(path: str | None) -> int:
    """A pseudo-terminal has no DTR line, so inotify tells of what would raise it."""
    libc = ctypes.CDLL(None, use_errno=True)
    watcher: int = libc.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC)
    if watcher < 0 or (path and libc.inotify_add_watch(watcher, os.fsencode(path), _IN_OPEN) < 0):
        raise OSError(ctypes.get_errno(), "inotify cannot watch the port", path)
    return watcher
