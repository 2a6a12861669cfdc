"""Analog Devices ADXL355, worn or on the floor. Its low-pass is at a quarter of its rate.

Worn, it runs at 62.5 Hz and +-8 g. At the next rate up its 32 samples of FIFO last 256 ms, which a
few flash erases outlast.

    frame count = (4 * raw + 62) // 125, which is raw * 2048 / 64000 rounded
"""

import errno
from array import array

import micropython
from micropython import const

from pisada_device.buses import Registers
from pisada_device.sensors.sensor import Sensor
from pisada_device.viper import ptr8, ptr16, ptr32

_FIFO_ENTRIES = const(0x05)
_FIFO_DATA = const(0x11)
_OFFSETS = const(0x1E)  # six registers
_FILTER = const(0x28)
_SYNC = const(0x2B)
_RANGE = const(0x2C)
_POWER_CTL = const(0x2D)
_SELF_TEST = const(0x2E)

_RATE_250_HZ = const(0x04)
_RATE_62_5_HZ = const(0x06)
_RANGE_2_G = const(0x81)
_RANGE_8_G = const(0x83)
_STANDBY = const(0x01)
_MEASURE = const(0x02)  # with the thermometer off

_ENTRY_BYTES = const(3)  # one axis: 20 bits of data, two spare, "FIFO was empty" and "is X"
_MARKERS = const(0x03)
_IS_X = const(0x01)
_SETTLE_MS = const(100)


@micropython.viper
def _unpack(raw: ptr8, count: int, frames: ptr16) -> bool:
    at = 0
    out = 0
    while at < count * 3 * _ENTRY_BYTES:
        marker = _IS_X
        axis = 0
        while axis < 3:
            if raw[at + 2] & _MARKERS != marker:
                return False
            value = raw[at] << 12 | raw[at + 1] << 4 | raw[at + 2] >> 4
            frames[out + axis] = (4 * ((value ^ 0x80000) - 0x80000) + 62) // 125
            frames[out + axis + 3] = 0
            marker = 0
            at += _ENTRY_BYTES
            axis += 1
        out += 6
    return True


@micropython.viper
def _unpack_z(raw: ptr8, count: int, frames: ptr32) -> bool:
    at = 0
    for frame in range(count):
        if raw[at + 2] & _MARKERS != _IS_X or (raw[at + 5] | raw[at + 8]) & _MARKERS:
            return False
        value = raw[at + 6] << 12 | raw[at + 7] << 4 | raw[at + 8] >> 4
        frames[3 * frame] = (value ^ 0x80000) - 0x80000
        at += 3 * _ENTRY_BYTES
    return True


class Adxl355(Sensor):
    rate_mhz = 62_500
    delay_ms = 26
    _fifo_bytes = 96 * _ENTRY_BYTES
    _fifo_register = _FIFO_DATA
    _witness = (_RANGE, _RANGE_8_G)
    _other_setting = (_FILTER, _RATE_62_5_HZ)

    def __init__(self, name: str, registers: Registers, use_gyro: bool) -> None:
        super().__init__(name, registers, False, 3 * _ENTRY_BYTES)
        # Its soft reset can load the factory trim wrongly, so each setting is put right instead.
        registers.write(_POWER_CTL, _STANDBY)
        settings = [(_OFFSETS + index, 0) for index in range(6)]
        settings += [(_SYNC, 0), (_SELF_TEST, 0), self._other_setting, self._witness]
        self._configure(settings + [(_POWER_CTL, _MEASURE)], _SETTLE_MS)

    def _empty_fifo(self) -> None:
        # Only reading empties it. Once it is empty the next entry is an X, whatever came before.
        for _ in range(5):
            waiting = self._waiting_bytes()
            if not waiting:
                return
            self._discard(waiting)
        raise OSError(errno.EIO)

    def _waiting_bytes(self) -> int:
        return self._registers.read(_FIFO_ENTRIES) * _ENTRY_BYTES

    def _convert(self, count: int, frames: "array[int]") -> bool:
        return _unpack(self._raw, count, frames)


class FineAdxl355(Adxl355):
    """250 Hz and +-2 g, with all 20 bits of Z."""

    rate_mhz = 250_000
    delay_ms = 6
    _witness = (_FILTER, _RATE_250_HZ)
    _other_setting = (_RANGE, _RANGE_2_G)

    def _convert(self, count: int, frames: "array[int]") -> bool:
        return _unpack_z(self._raw, count, frames)
