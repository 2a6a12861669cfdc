"""The emulator's C interface. See board/board.h."""

import ctypes
import functools
from ctypes import POINTER, c_bool, c_char_p, c_int, c_int32, c_uint8, c_uint32, c_uint64, c_void_p
from typing import Any

from tools.avr._build import library

CPU_HZ = 16_000_000
FLASH_BYTES = 32_768
EEPROM_BYTES = 1024
DATA_BYTES = 0x900
WIRE_BYTES = 65_536

Chips = ctypes.CFUNCTYPE(c_int, c_int, c_int)


class State(ctypes.Structure):
    _fields_ = (
        ("asleep_cycles", c_uint64),
        ("lowest_sp", c_uint32),
        ("watchdog_resets", c_uint32),
        ("uart_overruns", c_uint32),
        ("host_baud", c_uint32),
        ("sda_held_clocks", c_int32),
        ("stop_at_eeprom_write", c_uint32),
        ("eeprom_wear", c_uint32 * EEPROM_BYTES),
        ("eeprom", c_uint8 * EEPROM_BYTES),
    )


# The result of each function, and then its arguments.
_SIGNATURES: dict[str, list[Any]] = {
    "board_new": [c_void_p, c_uint32, c_uint32, Chips],
    "board_free": [None, c_void_p],
    "board_state": [POINTER(State), c_void_p],
    "board_flash": [POINTER(c_uint8 * FLASH_BYTES), c_void_p],
    "board_data": [POINTER(c_uint8 * DATA_BYTES), c_void_p],
    "board_cycle": [POINTER(c_uint64), c_void_p],
    "board_pc": [c_uint32, c_void_p],
    "board_is_asleep": [c_bool, c_void_p],
    "board_run": [c_int, c_void_p, c_uint64],
    "board_press_reset": [None, c_void_p],
    "board_power_cycle": [None, c_void_p, c_uint64],
    "board_jump": [None, c_void_p, c_uint32, c_bool],
    "board_send": [None, c_void_p, c_char_p, c_uint32],
    "board_receive": [c_uint32, c_void_p, c_char_p],
}


@functools.cache
def core() -> ctypes.CDLL:
    loaded = ctypes.CDLL(str(library()))
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(loaded, name)
        function.restype, function.argtypes = result, arguments
    return loaded


def as_bytes(array: "ctypes.Array[c_uint8]") -> memoryview:
    return memoryview(array).cast("B")
