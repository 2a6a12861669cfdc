"""What a floor model learns to tell: the label, the walker, or a group from the people table."""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from pisada.errors import PisadaError, require_known
from pisada.floor_models import EXPERIMENTAL_TARGETS, TARGETS
from pisada.labels import Segment, read_labels
from pisada.sheets import Sheet, read_sheet
from pisada.wording import listed

_AGE_GROUPS = ("under 35", "35 to 54", "55 and over")
_AGE_LIMITS = (35, 55)
_TABLE_GROUPS = dict(zip(("25-34", "35-54", "55-72"), _AGE_GROUPS, strict=True))
_BMI_GROUPS = ("under 18.5", "18.5 to 25", "25 to 30", "30 and over")
_BMI_LIMITS = (18.5, 25, 30)
_SEX_WORDS = {
    **dict.fromkeys(("male", "m", "man"), "male"),
    **dict.fromkeys(("female", "f", "woman"), "female"),
}
# What a person could have, so that a slip of the unit is caught.
_RANGES = {
    "age": (1, 120, "years"),
    "mass_kg": (10, 400, "kilograms"),
    "height_m": (0.5, 2.6, "metres"),
    "bmi": (8, 100, "kg/m2"),
}
PEOPLE_FILE = "people.csv"
_FORMAT = "A people table is a CSV file with the header subject,age,sex,mass_kg,height_m."


def read_targets(labels: Path, target: str, people: Path | None) -> list[Segment]:
    """The rows of the labels file, each with its class for a label."""
    _require_fitting(target, people)
    return _classed(read_labels(labels, need_labels=target == "label"), labels, target, people)


def table_targets(
    path: Path, known: dict[str, list[str]], target: str, people: Path | None
) -> list[Segment]:
    """Each person's rows in a feature table, with row numbers for times."""
    _require_fitting(target, people)
    if "person" not in known or target == "label":
        raise PisadaError(
            f"{path} is a feature table that has no {'label' if 'person' in known else 'person'} "
            "for its rows. Name it in a labels file, or choose another --target."
        )
    segments, first = [], 0
    groups = known.get(target, [""] * len(known["person"]))
    for (person, group), rows in groupby(zip(known["person"], groups, strict=True)):
        end = first + len(list(rows))
        segments.append(
            Segment(path.resolve(), person, _TABLE_GROUPS.get(group, group), first, end)
        )
        first = end
    return segments if target in known and not people else _classed(segments, path, target, people)


def _require_fitting(target: str, people: Path | None) -> None:
    require_known("target", target, TARGETS)
    if people and target not in EXPERIMENTAL_TARGETS:
        raise PisadaError(
            f"The target {target!r} takes nothing from a people table. Leave --people out, or "
            f"train with --target {'|'.join(EXPERIMENTAL_TARGETS)}."
        )


def _classed(
    segments: list[Segment], labels: Path, target: str, people: Path | None
) -> list[Segment]:
    if target == "label":
        return segments
    if target == "walker":
        return [replace(segment, label=segment.subject) for segment in segments]
    people = people or labels.with_name(PEOPLE_FILE)
    if not people.exists():
        raise PisadaError(
            f"The target {target!r} needs a people table, and there is no {people}. "
            f"Give one with --people. {_FORMAT}"
        )
    groups = _read_groups(people, target, list(dict.fromkeys(s.subject for s in segments)))
    return [replace(segment, label=groups[segment.subject]) for segment in segments]


def _read_groups(path: Path, target: str, subjects: list[str]) -> dict[str, str]:
    """Only the cells that these subjects and this target need have to be filled in."""
    sheet = read_sheet(path, ["subject"], ["sex", *_RANGES], _FORMAT)
    needed = ["mass_kg", "height_m"] if target == "bmi" and "bmi" not in sheet.columns else [target]
    if missing := [name for name in needed if name not in sheet.columns]:
        raise PisadaError(f"{path} has no column {', '.join(missing)}. {_FORMAT}")
    lines: dict[str, int] = {}
    for line in sheet.rows:
        subject = sheet.name(line, "subject")
        if subject in subjects and lines.setdefault(subject, line) != line:
            raise PisadaError(
                f"{path}, lines {lines[subject]} and {line}: {subject!r} is there twice. Keep one."
            )
    if absent := [subject for subject in subjects if subject not in lines]:
        raise PisadaError(
            f"{path} has no row for {listed(absent)}. Add each, spelt as in the labels file."
        )
    groups = {}
    for subject, line in lines.items():
        try:
            groups[subject] = _GROUP_OF[target](sheet, line)
        except PisadaError as error:
            raise PisadaError(f"{path}, line {line}: {error}") from None
    return groups


def _age_group(sheet: Sheet, line: int) -> str:
    return _AGE_GROUPS[bisect_right(_AGE_LIMITS, _number(sheet, line, "age"))]


def _sex(sheet: Sheet, line: int) -> str:
    word = sheet.cell(line, "sex")
    if word.lower() not in _SEX_WORDS:
        raise PisadaError(f"the sex is {word[:40]!r}. Write female or male, or f or m.")
    return _SEX_WORDS[word.lower()]


def _bmi_group(sheet: Sheet, line: int) -> str:
    if sheet.cell(line, "bmi") or "mass_kg" not in sheet.columns:
        bmi = _number(sheet, line, "bmi")
    else:
        bmi = _number(sheet, line, "mass_kg") / _number(sheet, line, "height_m") ** 2
    # In floats, 64 kg at 1.6 m is a hair under 25.
    return _BMI_GROUPS[bisect_right(_BMI_LIMITS, round(bmi, 9))]


def _number(sheet: Sheet, line: int, column: str) -> float:
    text = sheet.cell(line, column)
    least, most, unit = _RANGES[column]
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not least <= value <= most:
        raise PisadaError(
            f"{column} is {repr(text[:40]) if text else 'empty'}. "
            f"Give a number of {unit}, from {least} to {most}."
        )
    return value


_GROUP_OF: dict[str, Callable[[Sheet, int], str]] = {
    "age": _age_group,
    "sex": _sex,
    "bmi": _bmi_group,
}
