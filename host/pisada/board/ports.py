"""Finds and opens a board's serial port."""

import errno
import os
import re
import time

import serial
from serial.tools import list_ports

from pisada.errors import PisadaError

BAUD = 115_200
_BUSY_PATIENCE_S = 1  # the system itself may be looking at a port that has just appeared
_ARDUINO_VENDORS = {0x2341, 0x2A03}
_UNO_PRODUCTS = {0x0001, 0x0043, 0x0243}
# Raspberry Pi, MicroPython and Espressif; then the USB bridges on ESP32 boards and Nanos.
_BOARD_VENDORS = {0x2E8A, 0xF055, 0x303A, 0x10C4, 0x1A86, 0x0403, *_ARDUINO_VENDORS}


def attached_ports() -> list[str]:
    return sorted(port.device for port in list_ports.comports() if port.vid in _BOARD_VENDORS)


def is_uno(port: str) -> bool:
    """Only a genuine one says so. Nanos and copies have the same USB bridges as ESP32 boards."""
    return any(
        found.vid in _ARDUINO_VENDORS and found.pid in _UNO_PRODUCTS
        for found in list_ports.comports()
        if os.path.realpath(found.device) == os.path.realpath(port)
    )


def find_port(port: str | None) -> str:
    """`port` itself or, given none, the port of the one board that is attached."""
    if port:
        return port
    ports = attached_ports()
    if not ports:
        raise PisadaError(
            "No board found. Plug it in with a USB cable that carries data, or give its port. "
            "A new Pico has no port until it has MicroPython: "
            "see `pisada flash --micropython IMAGE`."
        )
    if len(ports) > 1:
        raise PisadaError(f"Several boards are attached. Give one port of {', '.join(ports)}.")
    return ports[0]


def split_port(port: str) -> tuple[str, int | None]:
    """The device, and the baud rate if the port is written as `/dev/ttyUSB0@57600`."""
    device, mark, baud = port.rpartition("@")
    if not mark or os.path.exists(port):
        return port, None
    if not (device and re.fullmatch(r"[1-9][0-9]{2,6}", baud)):
        raise PisadaError(f"Write a port and its baud rate as in /dev/ttyUSB0@57600, not {port}.")
    return device, int(baud)


def open_port(port: str) -> serial.Serial:
    """Open it for this program alone. That resets an Uno or a Nano, and no other board."""
    port, baud = split_port(port)
    deadline = time.monotonic() + _BUSY_PATIENCE_S
    while True:
        try:
            return _open(port, baud or BAUD)
        except ValueError:
            raise PisadaError(f"{port} cannot run at {baud} baud. Give another rate.") from None
        except OSError as error:
            if not _is_busy(error) or time.monotonic() > deadline:
                raise PisadaError(_why_not(port, error)) from None
            time.sleep(0.05)


def _open(port: str, baud: int) -> serial.Serial:
    connection = serial.Serial(None, baud, timeout=0.05, write_timeout=2, exclusive=True)
    connection.port = port
    # An ESP32 resets while RTS is on and DTR is off. Other systems raise the two together.
    if os.name == "nt":
        connection.dtr = connection.rts = False
    connection.open()
    if os.name == "nt":
        connection.dtr = True
        connection.rts = True
    return connection


def _is_busy(error: OSError) -> bool:
    # Windows says "access denied" of a port in use, and pyserial keeps only the text.
    return error.errno in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error)


def _why_not(port: str, error: OSError) -> str:
    if _is_busy(error):
        return (
            f"{port} is busy. Close the program that has it open "
            "(a serial monitor, Thonny, mpremote, another pisada) and try again."
        )
    if error.errno == errno.EACCES:
        return (
            f"You may not open {port}. Join the group that owns it "
            "(on Debian: sudo usermod -aG dialout $USER) and log in again."
        )
    if error.errno == errno.ENOENT or "FileNotFoundError" in str(error):
        return f"No board at {port}. Check the cable, or leave the port out to have it found."
    return f"{port} cannot be opened as a serial port ({error}). Check its name and the cable."
