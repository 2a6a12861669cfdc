"""What a floor model learns to tell: the label, the walker, or a group from the people table."""

from bisect import bisect_right
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from pisada.errors import PisadaError, require_known
from pisada.floor_models import EXPERIMENTAL_TARGETS, TARGETS
from pisada.labels import Segment, read_labels
from pisada.people import FORMAT, PEOPLE_FILE, PeopleTable
from pisada.wording import listed

_AGE_GROUPS = ("under 35", "35 to 54", "55 and over")
_AGE_LIMITS = (35, 55)
_TABLE_GROUPS = dict(zip(("25-34", "35-54", "55-72"), _AGE_GROUPS, strict=True))
_BMI_GROUPS = ("under 18.5", "18.5 to 25", "25 to 30", "30 and over")
_BMI_LIMITS = (18.5, 25, 30)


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
            f"Give one with --people. {FORMAT}"
        )
    groups = _read_groups(people, target, list(dict.fromkeys(s.subject for s in segments)))
    return [replace(segment, label=groups[segment.subject]) for segment in segments]


def _read_groups(path: Path, target: str, subjects: list[str]) -> dict[str, str]:
    """Only the cells that these subjects and this target need have to be filled in."""
    table = PeopleTable(path, subjects)
    if missing := table.lacking(target):
        raise PisadaError(f"{path} has no column {', '.join(missing)}. {FORMAT}")
    if absent := [subject for subject in subjects if subject not in table.subjects]:
        raise PisadaError(
            f"{path} has no row for {listed(absent)}. Add each, spelt as in the labels file."
        )
    return {subject: _group(table, subject, target) for subject in subjects}


def _group(table: PeopleTable, subject: str, target: str) -> str:
    if target == "sex":
        return str(table.sex(subject, needed=True))
    if target == "age":
        age = table.number(subject, "age", needed=True)
        return _AGE_GROUPS[bisect_right(_AGE_LIMITS, age or 0)]
    return _BMI_GROUPS[bisect_right(_BMI_LIMITS, table.bmi(subject, needed=True) or 0)]
