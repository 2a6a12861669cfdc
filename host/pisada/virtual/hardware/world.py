"""True time. It passes only in sleeps, bus transfers and flash writes, so a run is repeatable."""

import time

from . import panel
from .motion import Motion

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_FORGIVEN_LAG_US = 200_000


class World:
    def __init__(self, controls: panel.Panel, motion: Motion) -> None:
        self._panel = controls
        self._motion = motion
        values = controls.read()
        self.now_us = values[panel.NOW_US]
        self.replay_start_us = values[panel.REPLAY_START_US]
        self._interrupts_taken = values[panel.INTERRUPTS_TAKEN]
        self._paced_us = self.now_us
        self._real_due_us = _real_us()
        self._alarms: list[tuple[int, Callable[[], object]]] = []
        self.on_wake: Callable[[], object] = lambda: None

    def motion(self, time_us: int) -> "list[float]":
        return self._motion.at(time_us - self.replay_start_us)

    def spend_us(self, duration_us: int) -> None:
        self.now_us += duration_us

    def at(self, replay_us: int, action: "Callable[[], object]") -> None:
        """Act on the first waking from a time in the recording. Call this in order of time."""
        self._alarms.append((replay_us, action))

    def sleep_us(self, duration_us: int) -> None:
        values = self._panel.read()
        self.replay_start_us = values[panel.REPLAY_START_US]
        # The unix port would raise this from its signal handler, even inside littlefs.
        if values[panel.INTERRUPTS_SENT] > self._interrupts_taken:
            self._interrupts_taken = values[panel.INTERRUPTS_SENT]
            self._panel.write(panel.INTERRUPTS_TAKEN, self._interrupts_taken)
            raise KeyboardInterrupt
        self._panel.write(panel.NOW_US, self.now_us)
        hurries = self.now_us < values[panel.HURRY_UNTIL_US]
        self.now_us += duration_us
        self._pace(values[panel.HURRY_FACTOR] if hurries else 1)
        self._panel.write(panel.NOW_US, self.now_us)
        while self._alarms and self.now_us - self.replay_start_us >= self._alarms[0][0]:
            self._alarms.pop(0)[1]()
        self.on_wake()

    def _pace(self, factor: int) -> None:
        passed_us, self._paced_us = self.now_us - self._paced_us, self.now_us
        if factor:
            now_us = _real_us()
            due_us = max(self._real_due_us + passed_us // factor, now_us - _FORGIVEN_LAG_US)
            self._real_due_us = due_us
            if due_us > now_us:
                time.sleep_us(due_us - now_us)
        else:
            self._real_due_us = _real_us()


class Elsewhere:
    """The same world, to a second sensor that moves in another way."""

    def __init__(self, world: World, motion: Motion) -> None:
        self._world = world
        self._motion = motion
        self.spend_us = world.spend_us

    @property
    def now_us(self) -> int:
        return self._world.now_us

    def motion(self, time_us: int) -> "list[float]":
        return self._motion.at(time_us - self._world.replay_start_us)


def _real_us() -> int:
    return time.time_ns() // 1000
