"""A person's calibration, and its file."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pisada.errors import PisadaError
from pisada.json_files import JsonFormat
from pisada.leg._thresholds import Thresholds
from pisada.settings import SIDES
from pisada_device.placements import LEG

FORMAT = JsonFormat("pisada-calibration", 1, "calibration", "pisada calibrate")

_RANGES = {
    "normal_deg": (1, 90),
    "noise_deg": (1, 45),
    "normal_db": (0, 45),
    "rest_db": (-10, 40),
    "stride_hz": (0.2, 2.5),
    "stride_m_per_deg": (0.001, 0.1),
}


@dataclass(frozen=True)
class Calibration:
    """`stride_m_per_deg` turns the swing of a shank into the length of a stride."""

    placement: str
    thresholds: Thresholds
    side: str | None = None
    stride_m_per_deg: float | None = None

    def settings(self) -> dict[str, object]:
        """What it changes in a pipeline's settings."""
        factor = self.stride_m_per_deg
        return {
            "thresholds": self.thresholds.setting(),
            "side": self.side,
            "calibration": {"stride_m_per_deg": factor} if factor else None,
        }

    def require_placement(self, placement: str) -> None:
        if placement != self.placement:
            raise PisadaError(
                f"The calibration is for the {self.placement}, not the {placement}. "
                "Use one that was made with the sensor where it is now."
            )


def write_calibration(path: Path, calibration: Calibration) -> None:
    """Replaces an earlier calibration, but no other file."""
    FORMAT.write(path, asdict(calibration))


def read_calibration(path: Path) -> Calibration:
    content = FORMAT.read(path)
    try:
        return _parse(content)
    except ValueError as error:
        raise PisadaError(f"{path}: {error}. Correct it, or calibrate again.") from None


def _parse(content: dict[str, Any]) -> Calibration:
    if content.get("placement") not in LEG:
        raise ValueError(f"placement must be {' or '.join(LEG)}")
    if content.get("side") not in (None, *SIDES):
        raise ValueError(f"side must be {', '.join(SIDES)} or null")
    given = content.get("thresholds")
    if not isinstance(given, dict):
        raise ValueError("it has no thresholds")
    *limits, factor = _RANGES
    thresholds = Thresholds("person", **{name: _number(given, name) for name in limits})
    if thresholds.noise_deg >= thresholds.normal_deg or thresholds.rest_db >= thresholds.normal_db:
        raise ValueError("noise_deg must be below normal_deg, and rest_db below normal_db")
    m_per_deg = None if content.get(factor) is None else _number(content, factor)
    return Calibration(content["placement"], thresholds, content.get("side"), m_per_deg)


def _number(fields: dict[str, Any], name: str) -> float:
    low, high = _RANGES[name]
    value = fields.get(name)
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise ValueError(f"{name} must be a number from {low} to {high}")
    return float(value)
