"""The last 2.56 s of frames, and the network's input made from them.

Motion is given in axes that the window itself defines, so it reads the same however the sensor is
clipped on. *Up* is the mean acceleration. *Forward* is the level direction in which acceleration
goes against vertical speed, as it does when the body vaults over the stance leg. The signals are
divided by their own strength, which goes in beside them: a frail walk has the shape of a brisk one.
"""

from array import array

import micropython
from micropython import const

from pisada_device.activity.mounting import Mounting
from pisada_device.activity.vectors import new_vector, normalise, perpendicular
from pisada_device.viper import ptr8, ptr16, ptr32, square_root

FRAMES = const(128)
HOP_FRAMES = const(64)
ROWS = const(64)  # one for every two frames

# The input's columns: up, forward, sideways and strength of the acceleration; the posture from
# `Mounting`; and, with a gyroscope, the same four of the rate of turn.
ACCEL_COLUMNS = const(9)
GYRO_COLUMNS = const(13)
_POSTURE_COLUMN = const(4)

# A stored row: a frame at half its scale (so within 4 g and 512 deg/s), then |acceleration|.
_WIDTH = const(7)
_ACCEL = const(0)
_GYRO = const(3)
_MAGNITUDE = const(6)
_CHANNELS = const(6)
_ROW_LIMIT = const(4095)  # with the next, keeps the sums of `sway` below 2**29
_SPEED_LIMIT = const(1023)

# Strengths below these are not magnified, so that sensor noise stays small: 16 mg and 3 deg/s.
_ACCEL_FLOOR = const(16)
_GYRO_FLOOR = const(24)


@micropython.viper
def _append(frames: ptr16, first: int, count: int, rows: ptr16, filled: int) -> int:
    """Average pairs of frames into rows. Returns how many frames the window then holds."""
    at = first * _CHANNELS
    end = filled + count
    while filled < end:
        row = (filled >> 1) * _WIDTH
        square = 0
        for channel in range(_CHANNELS):
            value = (frames[at + channel] ^ 0x8000) - 0x8000
            if filled & 1:
                value = (value + (rows[row + channel] ^ 0x8000) - 0x8000 + 2) >> 2
                if value > _ROW_LIMIT:
                    value = _ROW_LIMIT
                elif value < 0 - _ROW_LIMIT:
                    value = 0 - _ROW_LIMIT
                if channel < _GYRO:
                    square += value * value
            rows[row + channel] = value
        if filled & 1:
            rows[row + _MAGNITUDE] = int(square_root(square))
        at += _CHANNELS
        filled += 1
    return filled


@micropython.viper
def _copy_rows(rows: ptr16, source: int, target: int, count: int) -> int:
    """First word first, so that copying onto later rows repeats the earlier ones."""
    for word in range(count * _WIDTH):
        rows[target * _WIDTH + word] = rows[source * _WIDTH + word]
    return 0


@micropython.viper
def centre(rows: ptr16, means: ptr16, changes: ptr16) -> int:
    """Split each column into its mean and the changes about it."""
    for column in range(_WIDTH):
        total = ROWS // 2
        for row in range(ROWS):
            total += (rows[row * _WIDTH + column] ^ 0x8000) - 0x8000
        total //= ROWS
        means[column] = total
        for row in range(ROWS):
            at = row * _WIDTH + column
            changes[at] = (rows[at] ^ 0x8000) - 0x8000 - total
    return 0


@micropython.viper
def _correlate_with_rise(changes: ptr16, sway: ptr32) -> int:
    """How much each axis' acceleration goes against vertical speed."""
    for axis in range(3):
        total = 0
        speed = 0
        for row in range(ROWS):
            speed += (changes[row * _WIDTH + _MAGNITUDE] ^ 0x8000) - 0x8000
            speed -= (speed * 3 + 8) >> 4  # forgets in 0.2 s, so that it cannot drift
            if speed > _SPEED_LIMIT:
                speed = _SPEED_LIMIT
            elif speed < 0 - _SPEED_LIMIT:
                speed = 0 - _SPEED_LIMIT
            total -= speed * ((changes[row * _WIDTH + axis] ^ 0x8000) - 0x8000)
        sway[axis] = total
    return 0


@micropython.viper
def turn(changes: ptr16, first: int, up: ptr16, forward: ptr16, sideways: ptr16) -> int:
    """Rewrite the three columns from `first` in the window's own axes."""
    for row in range(ROWS):
        at = row * _WIDTH + first
        along_up = along_forward = along_sideways = 2048
        for axis in range(3):
            value = (changes[at + axis] ^ 0x8000) - 0x8000
            along_up += value * ((up[axis] ^ 0x8000) - 0x8000)
            along_forward += value * ((forward[axis] ^ 0x8000) - 0x8000)
            along_sideways += value * ((sideways[axis] ^ 0x8000) - 0x8000)
        # The magnitude follows the vertical even while the trunk tilts, as it does in sitting down.
        if first == _ACCEL:
            changes[at] = changes[at + _MAGNITUDE]
        else:
            changes[at] = along_up >> 12
        changes[at + 1] = along_forward >> 12
        changes[at + 2] = along_sideways >> 12
    return 0


@micropython.viper
def write_motion(changes: ptr16, first: int, out: ptr8, column: int, columns: int) -> int:
    """Write three columns over their strength, and the strength on a compressed scale."""
    floor = (_ACCEL_FLOOR if first == _ACCEL else _GYRO_FLOOR) * 3 * ROWS
    strength = 0
    for row in range(ROWS):
        for axis in range(3):
            value = (changes[row * _WIDTH + first + axis] ^ 0x8000) - 0x8000
            strength += value if value > 0 else 0 - value
    gain = (28 * 3 * ROWS << 10) // (strength + floor)
    level = 160 * strength // (strength + 2 * floor) - 80
    for row in range(ROWS):
        for axis in range(3):
            value = (((changes[row * _WIDTH + first + axis] ^ 0x8000) - 0x8000) * gain + 512) >> 10
            if value > 127:
                value = 127
            elif value < -128:
                value = -128
            out[column + axis] = value
        out[column + 3] = level
        column += columns
    return 0


@micropython.viper
def _write_posture(posture: ptr8, out: ptr8, columns: int) -> int:
    for row in range(ROWS):
        for column in range(ACCEL_COLUMNS - _POSTURE_COLUMN):
            out[row * columns + _POSTURE_COLUMN + column] = posture[column]
    return 0


class Window:
    """`gravity` is the direction of the mean acceleration, as of the last `write`."""

    hop_frames = HOP_FRAMES

    def __init__(self) -> None:
        self.filled = 0
        self.gravity = new_vector()
        self._rows = array("h", bytearray(2 * ROWS * _WIDTH))
        self._changes = array("h", self._rows)
        self._means = array("h", bytearray(2 * _WIDTH))
        self._sway = array("i", (0, 0, 0))
        self._forward = new_vector()
        self._sideways = new_vector()
        self._posture = bytearray(ACCEL_COLUMNS - _POSTURE_COLUMN)

    def take(self, frames: "array[int]", first: int, end: int) -> int:
        """Take frames from `first` until `end` or until full. Returns the first one left."""
        count = min(end - first, FRAMES - self.filled)
        self.filled = _append(frames, first, count, self._rows, self.filled)
        return first + count

    def slide(self) -> None:
        """Drop the oldest `hop_frames` of a full window."""
        _copy_rows(self._rows, self.hop_frames // 2, 0, ROWS - self.hop_frames // 2)
        self.filled -= self.hop_frames

    def pad(self) -> None:
        """Fill the window by repeating what it holds."""
        held = self.filled // 2
        _copy_rows(self._rows, 0, held, ROWS - held)
        self.filled = FRAMES

    def clear(self) -> None:
        self.filled = 0

    def write(self, mounting: Mounting, out: "bytearray | memoryview") -> None:
        """Make the int8 input from a full window: `ROWS` of `ACCEL_COLUMNS` or `GYRO_COLUMNS`."""
        changes, means, sway = self._changes, self._means, self._sway
        up, forward, sideways = self.gravity, self._forward, self._sideways
        centre(self._rows, means, changes)
        normalise(means[0], means[1], means[2], up)
        _correlate_with_rise(changes, sway)
        normalise(sway[0], sway[1], sway[2], forward)
        perpendicular(up, forward, sideways)
        perpendicular(sideways, up, forward)

        columns = len(out) // ROWS
        turn(changes, _ACCEL, up, forward, sideways)
        write_motion(changes, _ACCEL, out, 0, columns)
        mounting.describe_posture(up, self._posture)
        _write_posture(self._posture, out, columns)
        if columns == GYRO_COLUMNS:
            turn(changes, _GYRO, up, forward, sideways)
            write_motion(changes, _GYRO, out, ACCEL_COLUMNS, columns)
