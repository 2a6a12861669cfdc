"""The choices in training a template model."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any, Self

from pisada.errors import PisadaError, require_known
from pisada.template_models._matching import PUBLISHED_THRESHOLD_CPM, Matching
from pisada_device.placements import AXES

SEXES = ("female", "male")

_NUMBERS = ("epoch", "window", "hop", "interval", "axis", "threshold", "per_person")
_WORDS_FOR_NONE = {"axis": "auto", "threshold": "tuned", "sex": "all"}


@dataclass(frozen=True, kw_only=True)
class TemplateSettings:
    """Each is named as in `pisada train --set`, and described in docs/templates.md.

    Times are in seconds, and `threshold` is in counts per minute.
    """

    epoch: int = 2
    window: int = 120
    hop: int | None = None
    interval: int | None = None
    axes: str = "1,2,3"
    axis: int | None = None
    selector: str = "dc"
    threshold: int | None = None
    sex: str | None = None
    classes: str | None = None
    per_person: int = 3
    up: str | None = None

    def __post_init__(self) -> None:
        self.matching()
        if self.sex is not None:
            require_known("sex", self.sex, SEXES)
        if self.up is not None:
            require_known("axis", self.up, AXES)
        if self.per_person < 1:
            raise PisadaError("Set per_person to 1 or more templates of each class.")

    @classmethod
    def parse(cls, assignments: Iterable[str]) -> Self:
        """From texts such as "window=10"."""
        chosen: dict[str, Any] = {}
        for assignment in assignments:
            name, _, text = (part.strip() for part in assignment.partition("="))
            name = name.replace("-", "_")
            require_known("setting", name, [field.name for field in fields(cls)])
            if text == _WORDS_FOR_NONE.get(name):
                chosen[name] = None
            elif name not in _NUMBERS:
                chosen[name] = text
            elif text.isdecimal() and len(text) < 10:
                chosen[name] = int(text)
            else:
                other = f" or to {_WORDS_FOR_NONE[name]}" if name in _WORDS_FOR_NONE else ""
                raise PisadaError(f"Set {name} to a whole number{other}, not {text!r}.")
        return cls(**chosen)

    def assignments(self) -> list[str]:
        """What `parse` takes, for each that is not at its default."""
        changed = (f.name for f in fields(self) if getattr(self, f.name) != f.default)
        return [f"{name}={getattr(self, name)}" for name in changed]

    def matching(self) -> Matching:
        """With the published threshold, if it is still to be tuned."""
        return Matching(
            epoch_s=self.epoch,
            window_s=self.window,
            hop_s=self.epoch if self.hop is None else self.hop,
            interval_s=self.window if self.interval is None else self.interval,
            axes=self.axes.replace(" ", ""),
            axis=self.axis,
            selector=self.selector,
            threshold_cpm=PUBLISHED_THRESHOLD_CPM if self.threshold is None else self.threshold,
        )
