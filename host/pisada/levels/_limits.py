"""The rules and limits by which counts are judged."""

import math
from dataclasses import dataclass
from typing import Any

from pisada.errors import PisadaError, require_known

LEVELS = ("sedentary", "light", "moderate", "vigorous")
NON_WEAR_RULES = ("plain", "choi", "off")
DAY_KINDS = ("calendar", "24h")

_NON_WEAR_MINUTES = {"plain": 60, "choi": 90, "off": math.inf}
_PER_EPOCH = "per-epoch"


@dataclass(frozen=True, kw_only=True)
class Limits:
    """`non_wear_minutes` is by default the rule's own: 60 for "plain" and 90 for "choi".

    A day is valid with `valid_day_h` hours of wear, and a recording with `valid_days` such days; 0
    switches either off. Light, moderate and vigorous begin at `levels_cpm` counts per minute.
    With `per_epoch` each epoch is graded by itself, against those limits scaled to its length.
    `days` is "calendar", or "24h" for blocks from the start.
    """

    non_wear: str = "plain"
    non_wear_minutes: float | None = None
    valid_day_h: float = 10
    valid_days: int = 3
    levels_cpm: tuple[float, float, float] = (100, 2000, 4000)
    per_epoch: bool = False
    days: str = "calendar"

    def __post_init__(self) -> None:
        require_known("non-wear rule", self.non_wear, NON_WEAR_RULES)
        require_known("kind of day", self.days, DAY_KINDS)
        if self.non_wear_minutes is not None and not 1 <= self.non_wear_minutes < math.inf:
            raise PisadaError("Non-wear lasts a minute or more. Give, say, --non-wear plain,60.")
        if not (0 <= self.valid_day_h <= 24 and self.valid_days >= 0 and self.valid_days % 1 == 0):
            raise PisadaError("Give --valid 0 to 24 hours and a whole number of days, as in 10,3.")
        limits = self.levels_cpm
        if len(limits) != 3 or not 0 < limits[0] < limits[1] < limits[2] < math.inf:
            raise PisadaError("Give --levels three rising limits above 0, as in 100,2000,4000.")

    @property
    def shortest_non_wear_minutes(self) -> float:
        own = _NON_WEAR_MINUTES[self.non_wear]
        return own if self.non_wear == "off" else self.non_wear_minutes or own

    @classmethod
    def parse(
        cls,
        non_wear: str | None = None,
        valid: str | None = None,
        levels: str | None = None,
        days: str | None = None,
    ) -> "Limits":
        """From the text of the options of the same names. None leaves the default."""
        chosen: dict[str, Any] = {} if days is None else {"days": days}
        if non_wear is not None:
            rule, *rest = _words(non_wear)
            if rule[:1].isdigit():
                rule, rest = "plain", [rule, *rest]
            chosen["non_wear"] = rule
            chosen |= _numbers(rest, ["non_wear_minutes"], "--non-wear", "choi,90")
        if valid is not None:
            words = ["0", "0"] if _words(valid) == ["off"] else _words(valid)
            chosen |= _numbers(words, ["valid_day_h", "valid_days"], "--valid", "10,3")
        if levels is not None:
            chosen["per_epoch"] = _PER_EPOCH in _words(levels)
            if words := [word for word in _words(levels) if word != _PER_EPOCH]:
                limits = _numbers(words, list(LEVELS[1:]), "--levels", "100,2000,4000")
                chosen["levels_cpm"] = tuple(limits.values())
        return cls(**chosen)

    def describe(self) -> str:
        """In a few sentences, for a report."""
        minutes = self.shortest_non_wear_minutes
        non_wear = {
            "plain": f"Non-wear is {minutes:g} min or more without a vertical count.",
            "choi": f"Non-wear is {minutes:g} min or more without a vertical count, but for up "
            "to 2 min of movement amid 30 min of none on each side (Choi's rule).",
            "off": "Non-wear is not looked for.",
        }[self.non_wear]
        light, moderate, vigorous = self.levels_cpm
        return (
            f"Light, moderate and vigorous begin at {light:,g}, {moderate:,g} and {vigorous:,g} "
            f"vertical counts per minute{', scaled to each epoch' if self.per_epoch else ''}. "
            f"{non_wear} A valid day has {self.valid_day_h:g} h of wear, and a valid recording "
            f"{self.valid_days:g} valid day(s)."
        )


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.lower().split(",")]


def _numbers(words: list[str], names: list[str], option: str, example: str) -> dict[str, float]:
    try:
        numbers = [float(word) for word in words]
        if len(numbers) <= len(names):
            return {
                name: int(number) if number.is_integer() else number
                for name, number in zip(names, numbers, strict=False)
            }
    except ValueError:
        pass
    raise PisadaError(f"{option} cannot be read. Give it as in {option} {example}.")


DEFAULT_LIMITS = Limits()
