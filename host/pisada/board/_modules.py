"""Which of the firmware's modules a placement needs. Each takes 4 kB or more from the log."""

import ast
from collections.abc import Iterator
from pathlib import Path

from pisada.resources import FIRMWARE_PACKAGE

# These import their modules by name, when a sensor or a model asks for one.
_TAKEN_WHOLE = ("sensors", "int8")


def sources_for(placement: str) -> list[Path]:
    found: set[Path] = set()
    waiting = ["app", f"placements.{placement}"]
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
