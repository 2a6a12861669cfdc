"""The stride template, and its file."""

import json
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pisada.errors import PisadaError
from pisada.json_files import JsonFormat
from pisada_device.knee.matching import PER_DEVIATION, POINTS
from pisada_device.knee.strides import EARLIEST_DELAY_MS, LATEST_DELAY_MS, LOWEST_DEG

FORMAT = JsonFormat("pisada-knee-template", 1, "knee template", "pisada knee template")

_DEFAULT_FILE = Path(__file__).with_name("default-template.json")
_PHASE_COUNT = 101
_LEAST_RANGE_DEG = 10
_MOST_DEG = 180
_MOST_LEAST_DEG = 60


@dataclass(frozen=True)
class Template:
    """Flexion and its spread at 0, 1, ... 100 % of a stride, from heel strike to heel strike.

    `strike_delay_ms` is the time from the end of the shank's forward swing to the heel strike.
    `fit` and `strides` say how the curve was made.
    """

    angle_deg: tuple[float, ...]
    sd_deg: tuple[float, ...]
    strike_delay_ms: int
    fit: str = "mean"
    strides: int = 0

    def __post_init__(self) -> None:
        for name, low in (("angle_deg", -_MOST_DEG), ("sd_deg", 0)):
            values = getattr(self, name)
            if len(values) != _PHASE_COUNT or not all(low <= v <= _MOST_DEG for v in values):
                raise ValueError(f"{name} must be {_PHASE_COUNT} numbers, {low} to {_MOST_DEG}")
        if np.ptp(self._points_deg()) < _LEAST_RANGE_DEG:
            raise ValueError(f"the knee must move by {_LEAST_RANGE_DEG} degrees or more")
        if not EARLIEST_DELAY_MS <= self.strike_delay_ms <= LATEST_DELAY_MS:
            raise ValueError(f"strike_delay_ms must be {EARLIEST_DELAY_MS} to {LATEST_DELAY_MS}")

    def setting(self) -> dict[str, Any]:
        """As the pipeline takes it. `name` is a checksum, by which a log tells templates apart."""
        points_deg = self._points_deg()
        shape = (points_deg - points_deg.mean()) / points_deg.std() * PER_DEVIATION
        numbers = {
            "shape": [round(value) for value in shape],
            "least_deg": round(min(max(min(self.angle_deg), LOWEST_DEG), _MOST_LEAST_DEG)),
            "delay_ms": round(self.strike_delay_ms),
        }
        return numbers | {"name": f"{zlib.crc32(json.dumps(numbers).encode()):08x}"}

    def _points_deg(self) -> np.ndarray:
        return np.array(self.angle_deg[:: (_PHASE_COUNT - 1) // (POINTS - 1)])


def default_template() -> Template:
    """Healthy level walking. docs/knee.md gives its source."""
    return read_template(_DEFAULT_FILE)


def write_template(path: Path, template: Template) -> None:
    """Replaces an earlier template, but no other file."""
    FORMAT.write(path, asdict(template))


def read_template(path: Path) -> Template:
    content = FORMAT.read(path)
    try:
        return Template(
            _numbers(content, "angle_deg"),
            _numbers(content, "sd_deg"),
            _field(content, "strike_delay_ms", int, "a whole number"),
            _field(content, "fit", str, "a name"),
            _field(content, "strides", int, "a whole number"),
        )
    except ValueError as error:
        raise PisadaError(f"{path}: {error}. Correct it, or learn the template again.") from None


def _field(content: dict[str, Any], name: str, kind: type, wanted: str) -> Any:  # noqa: ANN401
    if type(content.get(name)) is not kind:
        raise ValueError(f"{name} must be {wanted}")
    return content[name]


def _numbers(content: dict[str, Any], name: str) -> tuple[float, ...]:
    values = _field(content, name, list, "a list of numbers")
    if any(type(value) not in (int, float) for value in values):
        raise ValueError(f"{name} must be a list of numbers")
    return tuple(values)
