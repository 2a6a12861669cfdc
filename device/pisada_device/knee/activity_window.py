"""The last 2.56 s of the thigh's and the shank's acceleration, and the network's input.

As at the waist, each sensor's motion is given in axes that the window itself defines, so it reads
the same however that sensor is strapped on. *Up* is its mean acceleration. *Forward* is the level
direction in which its acceleration goes against the thigh's vertical one: in walking and on stairs
that lies in the leg's plane of swing, and keeps its sign.
"""

from array import array

import micropython
from micropython import const

from pisada_device.activity.vectors import new_vector, normalise, perpendicular
from pisada_device.activity.window import FRAMES, Window, centre, turn, write_motion
from pisada_device.viper import ptr8, ptr16, ptr32, square_root

# For the thigh and then the shank: up, forward, sideways, strength and lean. Then the row's
# distance from the middle, without which a convolution could not tell now from a second ago.
COLUMNS = const(11)
_SENSOR_COLUMNS = const(5)
_LEAN_COLUMN = const(4)

_KNEE_CHANNELS = const(13)
_IMU_CHANNELS = const(6)
# Of `Window`, named again since viper inlines only its own constants. In its rows the shank
# takes the place of the gyroscope.
_ROWS = const(64)
_WIDTH = const(7)
_TAKEN_AT_ONCE = const(64)
_LIMIT = const(1024)  # 2 g, at a quarter of a frame's scale


@micropython.viper
def _narrow(frames: ptr16, first: int, count: int, out: ptr16) -> int:
    """Copy the two accelerations, each shortened to 2 g.

    A sensor that clips there and one that does not then look alike, whichever way they are turned.
    """
    for index in range(2 * count):
        at = (first + (index >> 1)) * _KNEE_CHANNELS + (index & 1) * _IMU_CHANNELS
        square = 0
        for axis in range(3):
            value = ((frames[at + axis] ^ 0x8000) - 0x8000) >> 2
            square += value * value
        size = int(square_root(square)) if square > _LIMIT * _LIMIT else 0
        for axis in range(3):
            value = (frames[at + axis] ^ 0x8000) - 0x8000
            if size:
                value = value * _LIMIT // size
            out[3 * index + axis] = value
    return 0


@micropython.viper
def _correlate_with_thigh(changes: ptr16, thigh_up: ptr16, sway: ptr32) -> int:
    """How much each of the six axes goes against the thigh's vertical acceleration."""
    for axis in range(6):
        sway[axis] = 0
    for row in range(_ROWS):
        at = row * _WIDTH
        rise = 1 << 13
        for axis in range(3):
            rise += ((changes[at + axis] ^ 0x8000) - 0x8000) * ((thigh_up[axis] ^ 0x8000) - 0x8000)
        rise >>= 14
        for axis in range(6):
            sway[axis] -= rise * ((changes[at + axis] ^ 0x8000) - 0x8000)
    return 0


@micropython.viper
def _write_lean(rows: ptr16, sensor: int, upright: ptr16, out: ptr8) -> int:
    """How far each row's acceleration is from that of standing, and the row from the middle."""
    for row in range(_ROWS):
        square = 0
        for axis in range(3):
            value = (rows[row * _WIDTH + 3 * sensor + axis] ^ 0x8000) - 0x8000
            value -= ((upright[axis] ^ 0x8000) - 0x8000) >> 2
            square += value * value
        lean = (int(square_root(square)) >> 4) - 48
        out[row * COLUMNS + sensor * _SENSOR_COLUMNS + _LEAN_COLUMN] = lean if lean < 127 else 127
        away = 2 * row + 1 - _ROWS
        out[row * COLUMNS + COLUMNS - 1] = 2 * (away if away > 0 else 0 - away) - _ROWS
    return 0


class KneeWindow(Window):
    """`gravities` are the directions of the thigh's and the shank's mean acceleration."""

    hop_frames = 16  # standing up takes little more than a second

    def __init__(self) -> None:
        super().__init__()
        self.gravities = (self.gravity, new_vector())
        self._sway = array("i", bytearray(4 * 6))

    def take(self, frames: "array[int]", first: int, end: int) -> int:
        count = min(end - first, FRAMES - self.filled, _TAKEN_AT_ONCE)
        _narrow(frames, first, count, self._changes)  # which is free between windows
        return first + Window.take(self, self._changes, 0, count)

    def write_motion(self, out: "bytearray | memoryview") -> None:
        """Of a full window. This part of the input does not depend on the mounting."""
        changes, means, sway = self._changes, self._means, self._sway
        forward, sideways = self._forward, self._sideways
        centre(self._rows, means, changes)
        for sensor in range(2):
            at, up = 3 * sensor, self.gravities[sensor]
            normalise(means[at], means[at + 1], means[at + 2], up)
            if not sensor:
                _correlate_with_thigh(changes, up, sway)
            normalise(sway[at], sway[at + 1], sway[at + 2], forward)
            perpendicular(up, forward, sideways)
            perpendicular(sideways, up, forward)
            turn(changes, at, up, forward, sideways)
            write_motion(changes, at, out, sensor * _SENSOR_COLUMNS, COLUMNS)

    def write_posture(
        self, thigh_up: "array[int]", shank_up: "array[int]", out: "bytearray | memoryview"
    ) -> None:
        """The rest of the input, given which way is up for each sensor in standing."""
        _write_lean(self._rows, 0, thigh_up, out)
        _write_lean(self._rows, 1, shank_up, out)
