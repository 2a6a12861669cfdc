"""Builds the emulator in `board/`, once, into the user's cache."""

import hashlib
import shutil
import subprocess
import tempfile
from pathlib import Path

import platformdirs

_SOURCES = Path(__file__).resolve().parent / "board"
_SIMAVR_HEADERS = Path("/usr/include/simavr")
_PACKAGES = "make gcc libc6-dev libsimavr-dev gcc-avr avr-libc avrdude arduino-core-avr"
_FLAGS = "-std=gnu11 -O2 -shared -fPIC -Wall -Wextra -Wno-unused-parameter -Werror"


class MissingToolError(Exception):
    def __init__(self, what: object) -> None:
        super().__init__(f"There is no {what}. Run `tools/system-packages {_PACKAGES}`.")


def library() -> Path:
    """The emulator as a shared library."""
    for program in ("gcc", "avr-gcc", "avrdude"):
        if not shutil.which(program):
            raise MissingToolError(program)
    if not _SIMAVR_HEADERS.is_dir():
        raise MissingToolError(_SIMAVR_HEADERS)
    sources = hashlib.sha256(_FLAGS.encode())
    for path in sorted(_SOURCES.iterdir()):
        sources.update(path.name.encode() + path.read_bytes())
    cache = platformdirs.user_cache_path("pisada", ensure_exists=True)
    built = cache / f"avr-{sources.hexdigest()[:16]}.so"
    if not built.exists():
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            output = Path(scratch, built.name)
            command = ["gcc", *_FLAGS.split(), f"-isystem{_SIMAVR_HEADERS}", f"-o{output}"]
            subprocess.run([*command, *sorted(_SOURCES.glob("*.c")), "-lsimavr"], check=True)
            output.rename(built)
    return built
