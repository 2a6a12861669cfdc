"""A knee curve with its band, what is read from it, and how two differ."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from pisada.errors import PisadaError
from pisada.knee.curves._cycles import PHASES, Array

BAND_SD = 1.96
TOE_OFF_PERCENT = 60  # of normal walking: the sensors do not measure it

_FORMAT = "pisada-knee-curve"
_VERSION = 1
# Later in stance the knee already bends for the swing.
_LOADING_ENDS_PERCENT = 30
_SWING_FLEXION_BEGINS_PERCENT = 50
_FLAT_DEG = 1e-6
_HEADINGS = (
    "Range of motion, °",
    "At heel strike, °",
    "Loading peak, °",
    "Least in stance, °",
    "Swing peak, °",
    "Swing peak at, %",
)


class Landmarks(NamedTuple):
    """Flexion at the moments that a clinician looks at."""

    range_of_motion_deg: float
    heel_strike_deg: float
    loading_peak_deg: float
    stance_least_deg: float
    swing_peak_deg: float
    swing_peak_percent: float


@dataclass(frozen=True)
class Curve:
    """Flexion at each of `PHASES`. `sd_deg` is how far the strides lie from it there."""

    angle_deg: Array
    sd_deg: Array
    strides: int
    fit: str = "mean"

    @property
    def lower_deg(self) -> Array:
        return self.angle_deg - BAND_SD * self.sd_deg

    @property
    def upper_deg(self) -> Array:
        return self.angle_deg + BAND_SD * self.sd_deg

    def landmarks(self) -> Landmarks:
        angle_deg = self.angle_deg
        loading = int(angle_deg[: _LOADING_ENDS_PERCENT + 1].argmax())
        swing = _SWING_FLEXION_BEGINS_PERCENT
        swing += int(angle_deg[swing:].argmax())
        return Landmarks(
            range_of_motion_deg=float(np.ptp(angle_deg)),
            heel_strike_deg=float(angle_deg[0]),
            loading_peak_deg=float(angle_deg[loading]),
            stance_least_deg=float(angle_deg[loading : TOE_OFF_PERCENT + 1].min()),
            swing_peak_deg=float(angle_deg[swing]),
            swing_peak_percent=float(PHASES[swing]),
        )

    def figures(self) -> dict[str, str]:
        """For a table, by their headings."""
        marks = zip(_HEADINGS, self.landmarks(), strict=True)
        return {"Strides": f"{self.strides:,}"} | {name: _text(name, mark) for name, mark in marks}

    def changes_to(self, later: "Curve") -> list[str]:
        """For each of the `figures`."""
        changes = np.subtract(later.landmarks(), self.landmarks())
        return ["", *(_text(*pair, sign="+") for pair in zip(_HEADINGS, changes, strict=True))]

    def summary(self) -> dict[str, object]:
        marks = {name: round(value, 2) for name, value in self.landmarks()._asdict().items()}
        return {"fit": self.fit, "strides": self.strides, **marks}

    def columns(self) -> dict[str, list[float]]:
        names = ("angle_deg", "sd_deg", "lower_deg", "upper_deg")
        rounded = {name: getattr(self, name).round(2).tolist() for name in names}
        return {"phase_percent": PHASES.tolist(), **rounded}

    def to_json(self) -> dict[str, object]:
        return {"format": _FORMAT, "version": _VERSION, **self.summary(), **self.columns()}


@dataclass(frozen=True)
class Difference:
    """The second curve less the first. A flat curve has no correlation.

    `shape_rmse_deg` is what remains of the error without `offset_deg`, the part of it that a
    different standing posture at calibration would also cause.
    """

    correlation: float | None
    rmse_deg: float
    offset_deg: float
    shape_rmse_deg: float
    largest_deg: float
    largest_at_percent: float
    range_of_motion_change_deg: float

    def figures(self) -> dict[str, str]:
        return {
            "Correlation": "none" if self.correlation is None else f"{self.correlation:.4f}",
            "RMS error": f"{self.rmse_deg:.1f}°",
            "RMS error without the offset": f"{self.shape_rmse_deg:.1f}°",
            f"Largest change, at {self.largest_at_percent:.0f} %": f"{self.largest_deg:+z.1f}°",
            "Change in range of motion": f"{self.range_of_motion_change_deg:+z.1f}°",
        }

    def to_json(self) -> dict[str, object]:
        return {
            name: value if value is None else round(value, 4 if name == "correlation" else 2)
            for name, value in asdict(self).items()
        }


def compare_curves(before: Curve, after: Curve) -> Difference:
    first, second = before.angle_deg, after.angle_deg
    change_deg = second - first
    largest = np.abs(change_deg).argmax()
    is_flat = min(np.ptp(first), np.ptp(second)) < _FLAT_DEG
    return Difference(
        correlation=None if is_flat else float(np.corrcoef(first, second)[0, 1]),
        rmse_deg=float(np.sqrt(np.mean(change_deg**2))),
        offset_deg=float(change_deg.mean()),
        shape_rmse_deg=float(change_deg.std()),
        largest_deg=float(change_deg[largest]),
        largest_at_percent=float(PHASES[largest]),
        range_of_motion_change_deg=float(np.ptp(second) - np.ptp(first)),
    )


def write_curve(path: Path | str, curve: Curve) -> None:
    """As JSON if the name ends in .json, and otherwise as CSV."""
    path = Path(path)
    if path.suffix.lower() == ".json":
        text = json.dumps(curve.to_json()) + "\n"
    else:
        text = pl.DataFrame(curve.columns()).write_csv()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise PisadaError(
            f"{path} cannot be written ({error.strerror}). Give another place with --out."
        ) from None


def read_curve(path: Path | str) -> Curve:
    """One that `write_curve` wrote as JSON."""
    try:
        fields = json.loads(Path(path).read_bytes())
        if fields["format"] == _FORMAT and fields["version"] != _VERSION:
            raise PisadaError(f"{path} is from another version of Pisada. Update Pisada.")
        rows = np.array([fields["angle_deg"], fields["sd_deg"]], float)
        if fields["format"] == _FORMAT and rows.shape[1:] == PHASES.shape and abs(rows).max() < 360:
            return Curve(rows[0], rows[1], int(fields["strides"]), str(fields["fit"]))
    except OSError as error:
        raise PisadaError(f"{path} cannot be read ({error.strerror}). Check the path.") from None
    except (KeyError, TypeError, ValueError, OverflowError, RecursionError):
        pass
    raise PisadaError(
        f"{path} is not a knee curve, or is damaged. Write it with `pisada knee curve --out`."
    )


def _text(heading: str, value: float, sign: str = "") -> str:
    return f"{value:{sign}z.{1 if heading.endswith('°') else 0}f}"
