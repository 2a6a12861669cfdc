"""What goes into the flash: a program, and one of Arduino's own bootloaders."""

import subprocess
from pathlib import Path
from typing import NamedTuple

from tools.avr._build import MissingToolError

_ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr/bootloaders")
_DATA_RECORD = 0
RAM_ADDRESS = 0x800000  # as the linker has it


class Bootloader(NamedTuple):
    path: Path
    address: int


BOOTLOADERS = {
    # Of Unos and newer Nanos. Debian's build overflows its 512 bytes, so it is put in a boot
    # section of the next size. All its jumps are relative.
    "optiboot": Bootloader(_ARDUINO / "optiboot/optiboot_atmega328.hex", 0x7C00),
    # Of older Nanos and most copies, at 57,600 baud.
    "atmegaboot": Bootloader(_ARDUINO / "atmega/ATmegaBOOT_168_atmega328.hex", 0x7800),
}


def bootloader_code(bootloader: Bootloader) -> bytes:
    if not bootloader.path.exists():
        raise MissingToolError(bootloader.path)
    return _from_hex(bootloader.path.read_text())


def program_code(image: Path) -> bytes:
    if image.suffix == ".hex":
        return _from_hex(image.read_text())
    sections = "--only-section=.text", "--only-section=.data"
    return _from_hex(_output("avr-objcopy", "-Oihex", *sections, str(image), "/dev/stdout"))


def symbols(elf: Path) -> dict[str, range]:
    """Where each function is in the flash, and each variable from `RAM_ADDRESS` on."""
    found = {}
    for line in _output("avr-nm", "--defined-only", "--portability", str(elf)).splitlines():
        name, _, address, *size = line.split()
        start = int(address, 16)
        # Link-time optimisation puts a number after the name of a static.
        found[name.partition(".")[0]] = range(start, start + (int(size[0], 16) if size else 0))
    return found


def _from_hex(text: str) -> bytes:
    """From the lowest address on. The first record wins: Optiboot's version lies on its code."""
    content: dict[int, int] = {}
    for line in text.split():
        record = bytes.fromhex(line.removeprefix(":"))
        if record[3] == _DATA_RECORD:
            for address, byte in enumerate(record[4:-1], int.from_bytes(record[1:3])):
                content.setdefault(address, byte)
    return bytes(content.get(address, 0xFF) for address in range(min(content), max(content) + 1))


def _output(*command: str) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
