"""Runs an emulated Uno in real time until Ctrl-C, and prints its port."""

import argparse
import contextlib
import signal
import sys
from pathlib import Path

from tools.avr import BOOTLOADERS, MissingToolError, Uno, serial_port

parser = argparse.ArgumentParser(prog="python -m tools.avr", description=__doc__)
parser.add_argument("image", nargs="?", type=Path, help="an .elf or .hex; without one it idles")
parser.add_argument("--sensor", choices=["adxl355", "mpu6050"], default="adxl355")
parser.add_argument("--bootloader", choices=BOOTLOADERS, default="optiboot")
options = parser.parse_args()
try:
    uno = Uno(options.image, options.sensor, bootloader=options.bootloader)
except MissingToolError as error:
    sys.exit(str(error))
with contextlib.suppress(KeyboardInterrupt), serial_port(uno) as port:
    print(port, flush=True)
    signal.pause()
