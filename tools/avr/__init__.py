"""An emulated Arduino Uno or Nano that runs real images, with chips on its buses."""

from tools.avr._build import MissingToolError, library
from tools.avr._images import BOOTLOADERS
from tools.avr._port import serial_port
from tools.avr._uno import CrashError, Uno

__all__ = ["BOOTLOADERS", "CrashError", "MissingToolError", "Uno", "library", "serial_port"]
