"""Groups by sex and BMI class, and their means with 95 % intervals. A person is one observation."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import stdtrit

from pisada.cohort._bmi import BMI_CLASSES, NORMAL, OVERWEIGHT, UNDERWEIGHT

NO_SEX = "sex not given"
BY_SEX, BY_BMI, BY_BOTH = "By sex", "By BMI class", "By sex and BMI class"

_SEXES = ("female", "male", NO_SEX)
_CONTRASTS = (("female", "male"), (UNDERWEIGHT, NORMAL), (OVERWEIGHT, NORMAL))


class Estimate(NamedTuple):
    """`margin` is half the interval, and None where a group of one shows no spread."""

    mean: float
    margin: float | None


@dataclass(frozen=True)
class Group:
    """`persons` are the valid ones. `listed` also counts the others."""

    name: str
    persons: pl.DataFrame
    listed: int

    def values(self, column: str) -> NDArray[np.float64]:
        return self.persons[column].drop_nulls().to_numpy()

    def mean(self, column: str) -> Estimate | None:
        """Student's interval."""
        values = self.values(column)
        if len(values) < 2:
            return Estimate(float(values[0]), None) if len(values) else None
        return Estimate(float(values.mean()), _margin(_variance_of_mean(values), len(values) - 1))

    def minus(self, other: "Group", column: str) -> Estimate | None:
        """Welch's interval, which does not take the two spreads to be the same."""
        samples = [self.values(column), other.values(column)]
        if not all(map(len, samples)):
            return None
        difference = float(samples[0].mean() - samples[1].mean())
        if min(map(len, samples)) < 2:
            return Estimate(difference, None)
        if not (variance := sum(map(_variance_of_mean, samples))):
            return Estimate(difference, 0.0)
        freedom = variance**2 / sum(_variance_of_mean(s) ** 2 / (len(s) - 1) for s in samples)
        return Estimate(difference, _margin(variance, freedom))


def groupings(persons: pl.DataFrame) -> dict[str, list[Group]]:
    """Everyone, under the name "", and each way of dividing them that the people table allows."""
    sex, bmi_class = pl.col("sex").fill_null(NO_SEX), pl.col("bmi_class")
    tests = {
        "": {"everyone": pl.lit(True)},
        BY_SEX: {name: sex == name for name in _SEXES},
        BY_BMI: {name: bmi_class == name for name in BMI_CLASSES},
        BY_BOTH: {
            f"{its_sex}, {its_class}": (sex == its_sex) & (bmi_class == its_class)
            for its_sex in _SEXES[:-1]
            for its_class in BMI_CLASSES
        },
    }
    found = {}
    for title, by_name in tests.items():
        members = {name: persons.filter(test) for name, test in by_name.items()}
        found[title] = [
            Group(name, its.filter(status="valid"), its.height)
            for name, its in members.items()
            if its.height
        ]
    if persons["sex"].is_null().all():
        found[BY_SEX] = found[BY_BOTH] = []
    if (persons["bmi_class"] == BMI_CLASSES[-1]).all():
        found[BY_BMI] = found[BY_BOTH] = []
    return {title: its for title, its in found.items() if any(g.persons.height for g in its)}


def contrasts(divided: dict[str, list[Group]]) -> list[tuple[Group, Group]]:
    named = {g.name: g for groups in divided.values() for g in groups if g.persons.height}
    return [(named[a], named[b]) for a, b in _CONTRASTS if a in named and b in named]


def _variance_of_mean(values: NDArray[np.float64]) -> float:
    return float(values.var(ddof=1)) / len(values)


def _margin(variance: float, freedom: float) -> float:
    return float(stdtrit(freedom, 0.975)) * math.sqrt(variance)
