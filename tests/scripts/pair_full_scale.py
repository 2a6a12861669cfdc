"""Prints what the kernels of the knee's pair of IMUs make of extreme input."""

import sys
from array import array


class Absent:
    """For the modules that the emulator lacks, which the kernels do not use."""

    def __getattr__(self, name):
        return None


for name in ("errno", "machine", "time"):
    sys.modules[name] = Absent()

from pisada_device.frames import new_block  # noqa: E402
from pisada_device.pair import heel, imus  # noqa: E402

out = new_block(4, 13)
shank = array("h", [-32768] * 6 + [32767] * 6 + [-32768] * 18)
imus._merge(array("h", [-32768, 32767] * 12), shank, 4, 0xFF00, 0x4100, out)

# From full force to none across the longest stall, and across the wrap of the ticks.
ring = array("i", [(1 << 30) - 2_000_000] * 31 + [6_000_000] + [32767] * 31 + [0, 31])
heel._fill(ring, out, 4, (1 << 30) - 3_000_000, 2_950_000)
print(*out)
