"""The codes that are running means over a walk's latest footfalls, the spectral bands among them.

One footfall says as much about its spot on the floor as about the walker. A mean over about six,
in which the strong count for more, says more about the walker.
"""

from array import array

import micropython
from micropython import const

from pisada_device.floor import codes
from pisada_device.floor._maths import COSINE, log2, to_level
from pisada_device.floor.line import ZERO
from pisada_device.viper import ptr8, ptr16, square_root

MEMORY = 6  # in footfalls

_MASK = const(127)
_SPAN = const(64)  # samples in a spectrum, so its bins are 3.9 Hz apart
_BAND_OFFSET = const(128)
# Three spectra follow a footfall: as the foot lands, as the floor rings, and as that dies away.
_STARTS = (-42, -12, 18)  # from the impact
_EDGES = bytearray((1, 3, 5, 7, 9, 12, 16, 22, 30))  # the bin at which each band begins


@micropython.viper
def _taper(line: ptr16, first: int, tapered: ptr16, cosine: ptr16) -> int:
    """Copy a span through a Hann window. Return the shift that keeps its powers within a word."""
    zero = int(ZERO)
    sizes = 0
    for index in range(_SPAN):
        weight = 16384 - ((int(cosine[2 * index + 1]) ^ 0x8000) - 0x8000)
        value = ((line[(first + index) & _MASK] - zero) * weight + 16384) >> 15
        tapered[index] = value
        sizes |= value if value > 0 else 0 - value
    shift = 0
    while sizes >> shift >= 8:
        shift += 1
    return shift


@micropython.viper
def _band_level(tapered: ptr16, edges: ptr8, band: int, shift: int, cosine: ptr16) -> int:
    power = 0
    for index in range(edges[band] & 0xFF, edges[band + 1] & 0xFF):
        real = 0
        imaginary = 0
        phase = 0
        for at in range(_SPAN // 2):  # half a span on, a wave is the same or upside down
            value = (int(tapered[at]) ^ 0x8000) - 0x8000
            later = (int(tapered[at + _SPAN // 2]) ^ 0x8000) - 0x8000
            value += 0 - later if index & 1 else later
            real += (value * ((int(cosine[phase]) ^ 0x8000) - 0x8000) + 128) >> 8
            phase = (phase + 32) & 127
            imaginary += (value * ((int(cosine[phase]) ^ 0x8000) - 0x8000) + 128) >> 8
            phase = (phase + 2 * index - 32) & 127
        real >>= shift
        imaginary >>= shift
        power += real * real + imaginary * imaginary
    return int(to_level(int(log2(power + 1)) + 512 * (shift - 6)))


class Recent:
    """Keeps its means in `out`. `scratch` holds 64 samples, and is only used during `add`."""

    def __init__(self, out: "array[int]", scratch: "array[int]") -> None:
        self._out = out
        self._scratch = scratch
        self._level = 0
        self._step_time = 0
        self._weight = 0
        self.forget()

    def forget(self) -> None:
        self._total = 0  # of the weights
        self._steps = 0  # intervals among them, up to 2

    def add(self, line: "array[int]", at: int, level: int, step_time: int, peak: int) -> None:
        """Take the impact at `at` in the line. `step_time` is 0 if it follows no other."""
        out = self._out
        first = self._total == 0
        self._weight = square_root(peak) + 1
        self._total += self._weight - (self._total + MEMORY - 1) // MEMORY
        self._mix(codes.RECENT_LEVEL, level)
        code = codes.RECENT_BANDS
        for start in _STARTS:
            shift = _taper(line, at + start, self._scratch, COSINE)
            for band in range(len(_EDGES) - 1):
                band_level = _band_level(self._scratch, _EDGES, band, shift, COSINE)
                self._mix(code, max(0, band_level - level + _BAND_OFFSET))
                code += 1

        if first:
            out[codes.RECENT_STEP_TIME] = codes.USUAL_STEP_TIME
            out[codes.RECENT_LEVEL_CHANGE] = out[codes.RECENT_STEP_TIME_CHANGE] = 0
        elif step_time:
            self._mix(codes.RECENT_STEP_TIME, step_time, self._steps == 0)
            self._mix(codes.RECENT_LEVEL_CHANGE, abs(level - self._level), self._steps == 0)
            if self._step_time:
                change = abs(step_time - self._step_time)
                self._mix(codes.RECENT_STEP_TIME_CHANGE, change, self._steps == 1)
            self._steps = min(self._steps + 1, 2)
        self._level = level
        self._step_time = 0 if first else step_time

    def _mix(self, code: int, value: int, is_first: bool = False) -> None:
        total = self._total
        weight = total if is_first else self._weight
        self._out[code] = (
            self._out[code] * (total - weight) + value * weight + total // 2
        ) // total
