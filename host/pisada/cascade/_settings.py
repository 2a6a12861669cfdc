"""The choices in a cascade. See docs/cascade.md."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from pisada.errors import PisadaError, require_known
from pisada.modes._decompose import MOST_REALISATIONS
from pisada.modes.signals import GYRO, TOTAL

_CHOICES = {
    "input": ("raw", "emd", "iceemdan"),
    "sensors": ("all", "accel"),
    "last_row": ("rest", "fifth"),
    "few_modes": ("fill", "drop"),
    "segments": ("voting", "stacked", "none"),
    "fitting": ("quick", "published"),
}
_MOST = {"realisations": MOST_REALISATIONS, "networks": 2, "units": 1024, "epochs": 10_000}


@dataclass(frozen=True, kw_only=True)
class CascadeSettings:
    """Each is named as in `pisada train --set`, and described in docs/cascade.md."""

    input: str = "iceemdan"
    sensors: str = "all"
    realisations: int = 20
    last_row: str = "rest"
    few_modes: str = "fill"
    networks: int = 2
    segments: str = "voting"
    units: int = 32
    epochs: int = 20
    fitting: str = "quick"

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            require_known(f"{name} setting", getattr(self, name), choices)
        for name, most in _MOST.items():
            value = getattr(self, name)
            if not isinstance(value, int) or not 1 <= value <= most:
                raise PisadaError(f"Set {name} to a whole number from 1 to {most}, not {value!r}.")

    @property
    def rows_per_channel(self) -> int:
        return 1 if self.input == "raw" else 5

    @property
    def rows(self) -> int:
        return self.rows_per_channel * (GYRO.stop if self.sensors == "all" else TOTAL.stop)

    @classmethod
    def parse(cls, assignments: Iterable[str]) -> Self:
        """From texts such as "units=175"."""
        changes: dict[str, Any] = {}
        for assignment in assignments:
            name, _, text = (part.strip() for part in assignment.partition("="))
            name = name.replace("-", "_")
            require_known("setting", name, [field.name for field in fields(cls)])
            changes[name] = int(text) if name in _MOST and text.isdecimal() else text
        return replace(cls(), **changes)

    def assignments(self) -> list[str]:
        """What `parse` takes, for each that is not at its default."""
        changed = (f.name for f in fields(self) if getattr(self, f.name) != f.default)
        return [f"{name}={getattr(self, name)}" for name in changed]
