"""The MicroPython process of a virtual board, and the serial line to it.

The unix port ends where a board would reset, so this starts it again, on the same disk. The port
that users open is a second pseudo-terminal, which outlives the process as a USB port does.
"""

import contextlib
import os
import select
import subprocess
import termios
import threading
import time
import tty
from pathlib import Path

from pisada import unix_port
from pisada.virtual.hardware import panel

_HERE = Path(__file__).parent
_CTRL_C = b"\x03"
_RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n>"
_FRIENDLY_BANNER = b'Type "help()" for more information.\r\n>>> '
_TICK_S = 0.005
_INTERRUPT_PATIENCE_S = 1.0


class Processor:
    """`cable_bytes`, unless None, is how many more bytes the cable carries before it is pulled."""

    def __init__(self, spec: Path) -> None:
        self._spec = spec
        self._panel = panel.Panel(str(spec.with_name("panel")))
        self._port_end, self._port_device = raw_terminal()
        self.port = os.ttyname(self._port_device)
        self.cable_bytes: int | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._closing = False
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def power_on(self) -> None:
        with self._lock:
            if not self._process:
                self._start(hard=True)
        while self._is_booting():
            time.sleep(_TICK_S)

    def power_off(self) -> None:
        with self._lock:
            self._stop()

    def close(self) -> None:
        self._closing = True
        self._thread.join()
        self.power_off()
        os.close(self._port_end)
        os.close(self._port_device)
        self._panel.close()

    def _is_booting(self) -> bool:
        with self._lock:
            return bool(self._process) and self._panel.read()[panel.STATE] == panel.BOOTING

    def _start(self, *, hard: bool, raw_repl: bool = False) -> None:
        """As on a board, a soft reset from the raw REPL returns there and skips main.py."""
        self._stop()
        self._panel.write(panel.STATE, panel.BOOTING)
        self._panel.write(panel.INTERRUPTS_SENT, self._panel.read()[panel.INTERRUPTS_TAKEN])
        if hard:
            self._panel.write(panel.WATCHDOG_MS, 0)
        self._board_end, device = raw_terminal()
        settings = termios.tcgetattr(device)
        settings[tty.LFLAG] |= termios.ISIG | termios.NOFLSH
        settings[tty.CC][termios.VQUIT] = settings[tty.CC][termios.VSUSP] = b"\0"
        termios.tcsetattr(device, termios.TCSANOW, settings)
        arguments = [str(self._spec), os.ttyname(device), "repl" if raw_repl else "main"]
        self._process = subprocess.Popen(
            [*unix_port.command("1m"), "-i", str(_HERE / "hardware" / "boot.py"), *arguments],
            stdin=device,
            stdout=device,
            stderr=device,
            env=unix_port.environment([_HERE]),
            start_new_session=True,
        )
        os.close(device)
        self._to_board = b"\x01" if raw_repl else b""
        self._hides_banner = raw_repl
        self._has_prompted = False
        self._in_raw_repl = raw_repl
        self._recent = b""
        self._interrupted_at: float | None = None
        self._left_main_at = time.monotonic()

    def _stop(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
            self._process = None
            os.close(self._board_end)

    def _serve(self) -> None:
        while not self._closing:
            with self._lock:
                ends = [self._port_end, *([self._board_end] if self._process else [])]
            with contextlib.suppress(OSError):
                select.select(ends, [], [], _TICK_S)
            with self._lock:
                from_host = _read(self._port_end)
                if self._process:
                    self._to_board += from_host if self.cable_bytes != 0 else b""
                    self._relay(self._process)

    def _relay(self, process: subprocess.Popen[bytes]) -> None:
        has_ended = process.poll() is not None
        while output := _read(self._board_end):
            self._from_board(output)
        values = self._panel.read()
        state = values[panel.STATE]
        if state != panel.AT_REPL:
            self._left_main_at = time.monotonic()
        unfed_ms = 1000 * (time.monotonic() - self._left_main_at)
        if state == panel.RESET_ASKED or 0 < values[panel.WATCHDOG_MS] < unfed_ms:
            self._start(hard=True)
        elif has_ended and state == panel.AT_REPL:
            self._to_host(b"MPY: soft reboot\r\n")
            self._start(hard=False, raw_repl=self._in_raw_repl)
        elif has_ended:
            self._stop()  # It has crashed, and the board is dead until its power is cycled.
        elif state == panel.IN_MAIN:
            self._feed_main(values)
        elif state == panel.AT_REPL and self._has_prompted:
            self._send(len(self._to_board))

    def _feed_main(self, values: tuple[int, ...]) -> None:
        """Ctrl-C goes by the panel, so that it strikes between two bytecodes as on a board."""
        if values[panel.INTERRUPTS_SENT] > values[panel.INTERRUPTS_TAKEN]:
            waited_s = time.monotonic() - (self._interrupted_at or 0)
            if self._interrupted_at and waited_s > _INTERRUPT_PATIENCE_S:
                self._interrupted_at = None
                os.write(self._board_end, _CTRL_C)  # This main.py never sleeps.
        elif self._to_board.startswith(_CTRL_C):
            self._to_board = self._to_board[1:]
            self._interrupted_at = time.monotonic()
            self._panel.write(panel.INTERRUPTS_SENT, values[panel.INTERRUPTS_SENT] + 1)
        else:
            self._send(len(self._to_board.partition(_CTRL_C)[0]))

    def _send(self, size: int) -> None:
        with contextlib.suppress(BlockingIOError):
            self._to_board = self._to_board[os.write(self._board_end, self._to_board[:size]) :]

    def _from_board(self, output: bytes) -> None:
        seen = self._recent + output
        self._recent = seen[-len(_FRIENDLY_BANNER) :]
        raw_at, friendly_at = seen.rfind(_RAW_BANNER), seen.rfind(_FRIENDLY_BANNER)
        if raw_at != friendly_at:
            self._has_prompted = True
            self._in_raw_repl = raw_at > friendly_at
        if not self._hides_banner:
            self._to_host(output)
        elif raw_at >= 0:
            self._hides_banner = False
            self._to_host(seen[raw_at:])

    def _to_host(self, output: bytes) -> None:
        if self.cable_bytes is not None:
            output = output[: self.cable_bytes]
            self.cable_bytes -= len(output)
        # With nobody reading, the port's buffer fills and the rest is lost, as over USB.
        while output and select.select([], [self._port_end], [], 10 * _TICK_S)[1]:
            output = output[os.write(self._port_end, output) :]


def raw_terminal() -> tuple[int, int]:
    """A pseudo-terminal's controlling end, which never blocks, and its device."""
    end, device = os.openpty()
    tty.setraw(device)
    os.set_blocking(end, False)
    return end, device


def _read(end: int) -> bytes:
    try:
        return os.read(end, 65536)
    except OSError:  # nothing to read, or nobody at the other end
        return b""
