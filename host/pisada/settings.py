"""The choices that only some placements have, for `analyze` and for a board alike."""

import math
from dataclasses import dataclass, fields
from pathlib import Path

from pisada.errors import PisadaError, require_known
from pisada_device.placements import LEG

SIDES = ("left", "right")
PROCEDURES = ("corrected", "published")
THRESHOLDS = ("fixed", "recording")
DEFAULT_EPOCH_S = 60
EPOCHS_S = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60)

_FLOOR = ("floor",)
_PLACEMENTS = {
    "procedure": LEG + _FLOOR,
    "calibration": LEG,
    "thresholds": LEG,
    "side": LEG,
    "threshold": _FLOOR,
    "spacing": _FLOOR,
    "first_foot": _FLOOR,
    "epoch": ("waist",),
    "interval": ("waist",),
    "axes": ("waist",),
    "template": ("knee",),
}
_CHOICES = {"procedure": PROCEDURES, "thresholds": THRESHOLDS, "side": SIDES, "first_foot": SIDES}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Each is named as the option that sets it. None leaves it to the data or the default.

    `threshold` is the height of a footfall, in g or in an uncalibrated recording's own unit.
    `spacing` is the least time between two, in seconds, for the published procedure.
    `epoch` is the time that activity counts are added up over, in seconds.
    `interval`, in seconds, and `axes` take the place of those on a template model's card.
    """

    procedure: str | None = None
    calibration: Path | None = None
    thresholds: str | None = None
    side: str | None = None
    threshold: float | None = None
    spacing: float | None = None
    first_foot: str | None = None
    epoch: int | None = None
    interval: int | None = None
    axes: str | None = None
    template: Path | None = None

    def check(self, placement: str) -> None:
        for name in (field.name for field in fields(self) if getattr(self, field.name) is not None):
            option = "--" + name.replace("_", "-")
            if placement not in _PLACEMENTS[name]:
                raise PisadaError(
                    f"{option} is for the {' or '.join(_PLACEMENTS[name])}, not the {placement}. "
                    "Leave it out."
                )
            if name in _CHOICES:
                require_known(f"{option} value", getattr(self, name), _CHOICES[name])
        if self.epoch is not None and self.epoch not in EPOCHS_S:
            raise PisadaError("Give an --epoch in seconds that divide a minute, such as 2 or 15.")
        if self.interval is not None and not 1 <= self.interval <= 86_400:
            raise PisadaError("Give an --interval in seconds, from 1 to 86400.")
        if self.threshold is not None and not 0 < self.threshold < math.inf:
            raise PisadaError("A --threshold is a height above zero, such as 0.0008 for 0.8 mg.")
        if self.spacing is not None and not (
            self.procedure == "published" and 0 < self.spacing < 5
        ):
            raise PisadaError("Give a --spacing of up to 5 s, and only with --procedure published.")


DEFAULTS = Settings()
