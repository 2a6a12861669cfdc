"""The one sample format between drivers and pipelines.

A frame is six signed 16-bit values in the sensor's own axes: ax, ay, az (gravity included) and
gx, gy, gz, which are zero without a gyroscope. A block is an `array("h")` and a count of frames.

The floor needs all 20 bits of one axis. Its *fine* frames are as long, but hold one signed 32-bit
value in their first word: Z, gravity included.

The knee's frames are *wide*: the thigh's six values, the shank's six, and the force on the heel,
from 0 to 32767 over the converter's range, and 0 without that sensor.
"""

from array import array

from micropython import const

CHANNELS = const(6)
WIDE_CHANNELS = const(13)
HEEL = const(12)  # its channel
HEEL_FULL_SCALE = const(32767)
COUNTS_PER_G = const(2048)
COUNTS_PER_DPS = const(16)
FINE_COUNTS_PER_G = const(256_000)


def new_block(frame_count: int, channels: int = CHANNELS) -> "array[int]":
    return array("h", bytearray(2 * channels * frame_count))
