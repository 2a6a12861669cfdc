"""Finds what there is to do in a folder or a study, and whose it is."""

import os
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from pisada.cohort._bmi import NOT_CLASSIFIED, bmi_class, rounded_bmi
from pisada.cohort._resume import RESUME_FOLDER
from pisada.cohort._tasks import BoardTask, Choices, FileTask, Task
from pisada.errors import PisadaError
from pisada.people import FORMAT, PEOPLE_FILE, PeopleTable
from pisada.study import Study

# The kinds of note, gravest first.
FAILED = "failed"
NO_RECORDING = "no recording"
NO_PERSON = "no person"
INVALID = "invalid"
SEVERAL = "several recordings"
WARNING = "warning"
KINDS = (FAILED, NO_RECORDING, NO_PERSON, INVALID, SEVERAL, WARNING)

_WITHOUT = {
    "sex": "nobody's sex is known",
    "age": "nobody has a BMI class",
    "bmi": "nobody has a BMI class",
}


class Note(NamedTuple):
    kind: str
    subject: str | None
    source: str | None
    note: str


class Person(NamedTuple):
    subject: str
    age: float | None = None
    sex: str | None = None
    bmi: float | None = None
    bmi_class: str = NOT_CLASSIFIED


@dataclass
class Plan:
    """`owners` has the subjects of each task, by its name; `of_nobody` is said where none."""

    tasks: list[Task] = field(default_factory=list)
    people: dict[str, Person] = field(default_factory=dict)
    owners: dict[str, list[str]] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    of_nobody: str = "It is nobody's, so it is in no group. Name it in the people table's `file`."


def make_plan(source: Path, people: Path | None, out: Path, choices: Choices) -> Plan:
    if not source.is_dir():
        raise PisadaError(f"{source} is not a folder. Name a study, or a folder of recordings.")
    if people is None and (source / PEOPLE_FILE).exists():
        people = source / PEOPLE_FILE
    plan = Plan()
    table = PeopleTable(people) if people else None
    if table:
        plan.people = {subject: _person(table, subject) for subject in table.subjects}
        for fact, outcome in _WITHOUT.items():
            if lacking := table.lacking(fact):
                text = f"The people table has no column {', '.join(lacking)}, so {outcome}."
                plan.notes.append(Note(WARNING, None, None, f"{text} {FORMAT}"))
    else:
        text = "There is no people table, so there are no groups. Give one with --people."
        plan.notes.append(Note(WARNING, None, None, text))
    if Study.exists(source):
        _add_boards(plan, Study(source), choices, has_table=table is not None)
    else:
        _add_files(plan, source, table, out, choices)
    return plan


def _person(table: PeopleTable, subject: str) -> Person:
    age, sex, bmi = table.number(subject, "age"), table.sex(subject), table.bmi(subject)
    return Person(subject, age, sex, bmi and rounded_bmi(bmi), bmi_class(bmi, age, sex))


def _add_boards(plan: Plan, study: Study, choices: Choices, *, has_table: bool) -> None:
    for subject in map(_tidy, study.people()):
        if subject not in plan.people:
            plan.people[subject] = Person(subject)
            if has_table:
                text = "Not in the people table, so of unknown sex and BMI."
                plan.notes.append(Note(WARNING, subject, None, text))
    plan.of_nobody = "Nobody wore it, so it is in no group. Say who with `pisada study wear`."
    choices = replace(choices, timezone=choices.timezone or study.timezone.key)
    wears = [replace(wear, person=_tidy(wear.person)) for wear in study.wears()]
    for board in study.boards():
        if segments := tuple(path.resolve() for path in study._archive(board).segments()):
            name, its_wears = f"board {board}", [wear for wear in wears if wear.board == board]
            anchors = study._anchors(board)
            plan.tasks.append(BoardTask(name, segments, choices, board, anchors, its_wears))
            plan.owners[name] = list(dict.fromkeys(wear.person for wear in its_wears))
    if not plan.tasks:
        raise PisadaError(f"{study.folder} holds no logs. Run `pisada sync`.")


def _add_files(
    plan: Plan, folder: Path, table: PeopleTable | None, out: Path, choices: Choices
) -> None:
    folder = folder.resolve()
    named = _named_files(plan, folder, table) if table else {}
    skipped = {out.resolve(), *([table.path.resolve()] if table else []), folder / PEOPLE_FILE}
    names = {path: _name(path, folder) for path in named}
    others: Counter[str] = Counter()
    for path in _files_in(folder, skipped, plan.notes):
        if path.suffix.lower() == ".csv":
            names[path] = _name(path, folder)
        elif path not in named:
            others[path.suffix.lower() or "no ending"] += 1
    if not names:
        raise PisadaError(
            f"{folder} is not a study, and holds no .csv recording. "
            "From ActiLife, export the counts as CSV."
        )
    if others:
        endings = ", ".join(sorted(others))
        text = f"{others.total()} file(s) are not .csv, and were passed over ({endings})."
        plan.notes.append(Note(WARNING, None, None, text))

    by_name = [subject for subject in plan.people if table and not table.files(subject)]
    for path, name in sorted(names.items(), key=lambda pair: pair[1]):
        if table:
            subject = named.get(path) or _namesake(name, plan.people, by_name)
        else:
            subject = str(PurePosixPath(name).with_suffix(""))
            plan.people[subject] = Person(subject)
        plan.tasks.append(FileTask(name, (path,), choices))
        plan.owners[name] = [subject] if subject else []


def _named_files(plan: Plan, folder: Path, table: PeopleTable) -> dict[Path, str]:
    """The subject of each file in the column `file`."""
    subjects: dict[Path, str] = {}
    for subject in table.subjects:
        for cell in table.files(subject):
            if (path := _find(cell, [folder, table.path.resolve().parent])) is None:
                text = "There is no such file. Correct the people table."
                plan.notes.append(Note(FAILED, subject, cell, text))
            elif subjects.setdefault(path, subject) != subject:
                raise PisadaError(
                    f"{table.path} gives {cell} to both {subjects[path]!r} and {subject!r}. "
                    "Correct one of them."
                )
    return subjects


def _find(cell: str, folders: list[Path]) -> Path | None:
    """As it was typed on any system: with either slash, and accents in either form."""
    spellings = [cell, _tidy(cell), unicodedata.normalize("NFD", cell)]
    for folder, text, ending in product(folders, spellings, ("", ".csv")):
        if os.path.isfile(path := os.path.normpath(folder / (text.replace("\\", "/") + ending))):
            return Path(path)
    return None


def _files_in(folder: Path, skipped: set[Path], notes: list[Note]) -> Iterator[Path]:
    """At any depth, but for hidden ones and the results of this or an earlier run."""

    def unreadable(error: OSError) -> None:
        text = f"The folder cannot be read ({error.strerror}). Check its permissions."
        notes.append(Note(FAILED, None, _name(Path(error.filename), folder), text))

    for parent, folders, files in os.walk(folder, onerror=unreadable):
        for name in list(folders):
            path = Path(parent, name)
            if name.startswith(".") or path in skipped or os.path.isdir(path / RESUME_FOLDER):
                folders.remove(name)
            elif path.is_symlink():
                text = "It is a link to a folder, and was not followed."
                notes.append(Note(WARNING, None, _name(path, folder), text))
        for name in files:
            if not name.startswith((".", "~$")) and Path(parent, name) not in skipped:
                yield Path(parent, name)


def _namesake(name: str, everyone: Collection[str], wanting: Collection[str]) -> str | None:
    """Who a file is named after: `P1` has `P1.csv`, `P1 (May)2sec.csv` and `P1/a.csv`, not `P10`.

    The longest subject that fits is taken, and case matters only between two that fit alike.
    """
    *folders, stem = PurePosixPath(name).with_suffix("").parts
    for depth, part in enumerate([*folders, stem]):
        fitting = [
            subject
            for subject in everyone
            if part[: len(subject)].casefold() == subject.casefold()
            and not part[len(subject) : len(subject) + 1].isalnum()
            and (depth == len(folders) or len(part) == len(subject))
        ]
        if fitting:
            best = max(fitting, key=lambda subject: (len(subject), part.startswith(subject)))
            return best if best in wanting else None
    return None


def _name(path: Path, folder: Path) -> str:
    text = (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
    # A name from another system's code page is not text that a table can hold.
    return unicodedata.normalize("NFC", os.fsencode(text).decode(errors="backslashreplace"))


def _tidy(subject: str) -> str:
    """As the people table reads a name."""
    return unicodedata.normalize("NFC", " ".join(subject.split()))
