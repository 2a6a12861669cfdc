"""Compiles the firmware's modules, and packs those that a placement needs into one file."""

import ast
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import mpy_cross

from pisada.errors import PisadaError
from pisada.resources import FIRMWARE_LOADER, FIRMWARE_PACKAGE
from pisada_device import files, placements

# These import their modules by name, when a sensor or a model asks for one.
_TAKEN_WHOLE = ("sensors", "int8")


def library(architecture: str, placement: str) -> dict[str, bytes]:
    """By their paths on the board. device/archived_package.py gives the form and the reason."""
    modules = precompile(architecture, _sources_for(placement))
    modules["_init.mpy"] = modules.pop("__init__.mpy")
    index, offset = "", 0
    for name, content in modules.items():
        index += f" /{name} {offset}"
        offset += len(content)
    return {
        f"{files.LIBRARY}/__init__.mpy": _compiled(FIRMWARE_LOADER, "__init__.py", architecture),
        f"{files.LIBRARY}/modules": f"{index}\n".encode() + b"".join(modules.values()),
    }


def precompile(architecture: str, sources: Iterable[Path]) -> dict[str, bytes]:
    """By their paths within the package."""
    names = {source: source.relative_to(FIRMWARE_PACKAGE) for source in sources}
    return {
        name.with_suffix(".mpy").as_posix(): _compiled(source, name.as_posix(), architecture)
        for source, name in names.items()
    }


def _compiled(source: Path, name: str, architecture: str) -> bytes:
    with tempfile.TemporaryDirectory(prefix="pisada-") as scratch:
        output = Path(scratch, "module.mpy")
        options = [f"-march={architecture}", "-s", name, "-o", str(output)]
        process = mpy_cross.run(*options, str(source), stderr=subprocess.PIPE, text=True)
        _, errors = process.communicate()
        if process.returncode:
            raise PisadaError(
                f"{name} does not compile for {architecture}: {errors.strip()} "
                "Undo your changes to it, or use a Pico, Pico 2 or ESP32."
            )
        return output.read_bytes()


def _sources_for(placement: str) -> list[Path]:
    found: set[Path] = set()
    waiting = ["app", f"placements.{placement}"]
    if placement in placements.WIDE:
        waiting.append("pair.search")
    while waiting:
        for source in set(_sources_of(waiting.pop().split("."))) - found:
            found.add(source)
            waiting += _imports(source)
    return sorted(found)


def _sources_of(name: list[str]) -> Iterator[Path]:
    """A module, or the one that a name is in, and the packages round it."""
    if name[0] in _TAKEN_WHOLE:
        yield from FIRMWARE_PACKAGE.joinpath(name[0]).rglob("*.py")
    for length in range(len(name) + 1):
        path = FIRMWARE_PACKAGE.joinpath(*name[:length])
        yield from filter(Path.is_file, (path / "__init__.py", path.with_suffix(".py")))


def _imports(source: Path) -> Iterator[str]:
    """The firmware imports its own modules only with `from`, and by their full names."""
    for node in ast.walk(ast.parse(source.read_bytes())):
        if isinstance(node, ast.ImportFrom):
            package, *inner = (node.module or "").split(".")
            if package == FIRMWARE_PACKAGE.name:
                yield from (".".join([*inner, alias.name]) for alias in node.names)
