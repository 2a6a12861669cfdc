"""A virtual board: MicroPython behind a serial port, with a sensor that replays a recording."""

import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Self

from pisada import unix_port
from pisada.errors import PisadaError
from pisada.floor import FloorRecording
from pisada.knee import KneeRecording
from pisada.recording import Recording
from pisada.virtual.bench import Bench, as_motion, lay_out
from pisada.virtual.hardware import panel

_STUCK_AFTER_S = 20


class VirtualBoard:
    """It starts blank, powered and at rest, with its time passing as the host's does.

    `uart` is a file descriptor for the far end of the pins that a radio would be on.
    """

    def __init__(
        self,
        recording: Recording | FloorRecording | KneeRecording,
        bench: Bench | None = None,
        start_unix_s: int | None = None,
    ) -> None:
        if not unix_port.available():
            raise PisadaError(
                f"{unix_port.NOT_AVAILABLE} `pisada demo` and `pisada analyze` work without one."
            )
        from pisada.virtual.processor import Processor, raw_terminal  # needs a POSIX system

        self._start_unix_s = round(time.time()) if start_unix_s is None else start_unix_s
        self._scratch = tempfile.TemporaryDirectory(prefix="pisada-board-")
        self.folder = Path(self._scratch.name)
        self.uart, self._uart_device = raw_terminal()
        spec = lay_out(
            self.folder,
            bench or Bench(),
            as_motion(recording),
            self._start_unix_s,
            os.ttyname(self._uart_device),
        )
        self._panel = panel.Panel(str(self.folder / "panel"))
        self._panel.write(panel.REPLAY_START_US, panel.NEVER)
        self.processor = Processor(spec)
        self.port = self.processor.port
        self.processor.power_on()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.processor.close()
        self._panel.close()
        os.close(self.uart)
        os.close(self._uart_device)
        self._scratch.cleanup()

    def clock(self) -> float:
        """The Unix time in the board's world, which runs ahead of the host's when it hurries."""
        return self._start_unix_s + self._now_us() / 1e6

    def start_replay(self) -> float:
        """Start the recording a second from now, and return the Unix time at which that is."""
        start_us = self._now_us() + 1_000_000
        self._panel.write(panel.REPLAY_START_US, start_us)
        return self._start_unix_s + start_us / 1e6

    def hurry(self, until_unix_s: float, factor: int = 0) -> None:
        """Let time pass `factor` times as fast or, with 0, as fast as it can."""
        self._panel.write(panel.HURRY_FACTOR, factor)
        self._panel.write(panel.HURRY_UNTIL_US, round(1e6 * (until_unix_s - self._start_unix_s)))

    def wait_until(self, unix_s: float) -> None:
        while self.clock() < unix_s:
            time.sleep(0.05)

    def run_until(self, unix_s: float, progress: Callable[[float], None] = lambda _: None) -> None:
        """Hurry, and wait until then. `progress` is told the board's time as it passes."""
        self.hurry(unix_s)
        last_s, moved_at = self.clock(), time.monotonic()
        while (now_s := self.clock()) < unix_s:
            if now_s > last_s:
                last_s, moved_at = now_s, time.monotonic()
                progress(now_s)
            elif time.monotonic() - moved_at > _STUCK_AFTER_S:
                raise PisadaError("The virtual board is not running its firmware. Flash it.")
            time.sleep(0.01)

    def cut_power(self, duration_s: float) -> None:
        self.processor.power_off()
        self._panel.write(panel.NOW_US, self._now_us() + round(1e6 * duration_s))
        self.processor.power_on()

    def _now_us(self) -> int:
        return self._panel.read()[panel.NOW_US]
