"""ActiGraph's activity counts and ENMO, second by second. docs/levels.md has the method."""

from pisada_device.counts._counter import Counter, Listener
from pisada_device.counts._epochs import EpochLog

__all__ = ["Counter", "EpochLog", "Listener"]
