"""The one sample format between drivers and pipelines.

A frame is six signed 16-bit values in the sensor's own axes: ax, ay, az (gravity included) and
gx, gy, gz, which are zero without a gyroscope. A block is an `array("h")` and a count of frames.

The floor needs all 20 bits of one axis. Its *fine* frames are as long, but hold one signed 32-bit
value in their first word: Z, gravity included.
"""

from array import array

from micropython import const

CHANNELS = const(6)
COUNTS_PER_G = const(2048)
COUNTS_PER_DPS = const(16)
FINE_COUNTS_PER_G = const(256_000)


def new_block(frame_count: int) -> "array[int]":
    return array("h", bytearray(2 * CHANNELS * frame_count))
