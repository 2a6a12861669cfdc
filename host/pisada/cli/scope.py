"""A signal in the terminal, and keys without Enter."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

_BLOCKS = " ▁▂▃▄▅▆▇█"
_ROWS = 6
_SAMPLES_PER_COLUMN = 5
_SMALLEST_RANGE_G = 0.5
_FLOOR_SAMPLES_PER_COLUMN = 16
_SMALLEST_FLOOR_RANGE_MG = 2.0
_IMU = "{:+.2f} {:+.2f} {:+.2f} g {:+4.0f} {:+4.0f} {:+4.0f} deg/s"


class Scope:
    """The size of the acceleration over the last few seconds, newest on the right.

    On the floor it is how far Z swings, in mg. On the knee it is the thigh's, and the figures are
    of all 13 channels.
    """

    def __init__(self) -> None:
        self._size_g = np.zeros(0)
        self._count = 0
        self._latest_g = np.zeros(3)

    def add(self, accel_g: NDArray[np.float64]) -> None:
        if len(accel_g):
            self._latest_g = accel_g[-1]
            self._count += len(accel_g)
            self._size_g = np.append(self._size_g, np.linalg.norm(accel_g[:, :3], axis=1))[-4000:]

    def axes(self) -> str:
        if len(self._latest_g) == 1:
            return f"z {self._latest_g[0]:+.4f} g"
        if len(self._latest_g) > 3:
            return f"thigh {_IMU}   shank {_IMU}   heel {{:.0%}}".format(*self._latest_g)
        return "x {:+.2f}  y {:+.2f}  z {:+.2f} g".format(*self._latest_g)

    def draw(self, width: int) -> str:
        if len(self._latest_g) == 1:
            heights = 1000 * np.ptp(self._columns_g(width, _FLOOR_SAMPLES_PER_COLUMN), axis=1)
            low, high, unit = 0.0, heights.max(initial=_SMALLEST_FLOOR_RANGE_MG), "mg"
        else:
            heights, unit = self._columns_g(width, _SAMPLES_PER_COLUMN).mean(axis=1), " g"
            low = heights.min(initial=1 - _SMALLEST_RANGE_G / 2)
            high = heights.max(initial=1 + _SMALLEST_RANGE_G / 2)
        eighths = np.rint((heights - low) / (high - low) * 8 * _ROWS).astype(int)
        marks = {_ROWS - 1: f"{high:.1f}{unit}", 0: f"{low:.1f}{unit}"}
        return "\n".join(
            f"{marks.get(row, ''):>6} "
            + "".join(_BLOCKS[n] for n in np.clip(eighths - 8 * row, 0, 8))
            for row in reversed(range(_ROWS))
        )

    def _columns_g(self, width: int, samples: int) -> NDArray[np.float64]:
        """Whole columns only, so that the picture scrolls and does not shimmer."""
        end = len(self._size_g) - self._count % samples
        count = max(0, min(width - 8, end // samples))
        return self._size_g[end - count * samples : end].reshape(count, samples)


@contextmanager
def keyboard() -> Iterator[Callable[[], str]]:
    """Gives a function that returns what has been typed, or piped in, and never waits."""
    if sys.platform == "win32":
        import msvcrt

        yield lambda: msvcrt.getwch() if msvcrt.kbhit() else ""
        return

    import select
    import termios
    import tty

    def typed() -> str:
        ready, _, _ = select.select([0], [], [], 0)
        return os.read(0, 64).decode(errors="ignore") if ready else ""

    settings = termios.tcgetattr(0) if os.isatty(0) else None
    try:
        if settings:
            tty.setcbreak(0)
        yield typed
    finally:
        if settings:
            termios.tcsetattr(0, termios.TCSADRAIN, settings)
