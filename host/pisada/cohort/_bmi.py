"""BMI classes by age and sex, after Cole et al. (2007)."""

import math

UNDERWEIGHT, NORMAL, OVERWEIGHT = "underweight", "normal", "overweight"
NOT_CLASSIFIED = "not classified"
BMI_CLASSES = (UNDERWEIGHT, NORMAL, OVERWEIGHT, NOT_CLASSIFIED)

_YOUNGEST = 11
_ADULT = (18.5, 25.0)
# By age: the highest BMI that is underweight, and the lowest that is overweight.
_LIMITS = {
    11.0: {"male": (14.97, 20.55), "female": (15.05, 20.74)},
    11.5: {"male": (15.16, 20.89), "female": (15.32, 21.20)},
    12.0: {"male": (15.35, 21.22), "female": (15.62, 21.68)},
    12.5: {"male": (15.58, 21.56), "female": (15.93, 22.14)},
    13.0: {"male": (15.84, 21.91), "female": (16.26, 22.58)},
    13.5: {"male": (16.12, 22.27), "female": (16.57, 22.98)},
    14.0: {"male": (16.41, 22.62), "female": (16.88, 23.34)},
    14.5: {"male": (16.69, 22.96), "female": (17.18, 23.66)},
    15.0: {"male": (16.98, 23.29), "female": (17.45, 23.94)},
    15.5: {"male": (17.26, 23.60), "female": (17.69, 24.17)},
    16.0: {"male": (17.54, 23.90), "female": (17.91, 24.37)},
    16.5: {"male": (17.80, 24.19), "female": (18.09, 24.54)},
    17.0: {"male": (18.05, 24.46), "female": (18.25, 24.70)},
    17.5: {"male": (18.28, 24.73), "female": (18.38, 24.85)},
}


def rounded_bmi(bmi: float) -> float:
    """To two decimals. A half goes up, as it would by hand or in a spreadsheet."""
    return math.floor(round(100 * bmi, 6) + 0.5) / 100


def bmi_class(bmi: float | None, age: float | None, sex: str | None) -> str:
    """By the row of the nearest half year. An adult's limits need no sex."""
    if bmi is None or age is None or age < _YOUNGEST:
        return NOT_CLASSIFIED
    if (by_sex := _LIMITS.get(math.floor(2 * age + 0.5) / 2)) is None:
        low, high = _ADULT
    elif sex is None:
        return NOT_CLASSIFIED
    else:
        low, high = by_sex[sex]
    bmi = rounded_bmi(bmi)
    return UNDERWEIGHT if bmi <= low else OVERWEIGHT if bmi >= high else NORMAL
