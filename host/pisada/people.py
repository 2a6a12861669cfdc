"""The people table: each subject's age, sex, mass and height, and their files."""

import math
from collections.abc import Collection
from pathlib import Path

from pisada.errors import PisadaError
from pisada.sheets import read_sheet

PEOPLE_FILE = "people.csv"
FORMAT = "A people table is a CSV file with the header subject,age,sex,mass_kg,height_m."

_SEX_WORDS = {
    **dict.fromkeys(("male", "m", "man", "boy"), "male"),
    **dict.fromkeys(("female", "f", "woman", "girl"), "female"),
}
# What a person could have, so that a slip of the unit is caught.
_RANGES = {
    "age": (1, 120, "years"),
    "mass_kg": (10, 400, "kilograms"),
    "height_m": (0.5, 2.6, "metres"),
    "bmi": (8, 100, "kg/m2"),
}
_FACTS = ("sex", *_RANGES)
_BLANKS = ("", "na", "nan", "n/a", "#n/a", "-")


class PeopleTable:
    """A cell is checked only when it is asked for. One that is empty gives None, unless `needed`.

    With `subjects`, the rows of all others are passed over.
    """

    def __init__(self, path: Path, subjects: Collection[str] | None = None) -> None:
        self.path = path
        self._sheet = sheet = read_sheet(path, ["subject"], ["file", *_FACTS], FORMAT)
        self._lines: dict[str, list[int]] = {}
        for line in sheet.rows:
            subject = sheet.name(line, "subject")
            if subjects is not None and subject not in subjects:
                continue
            if not subject:
                raise self._error(line, "the subject is empty. Fill it in, or remove the row.")
            lines = self._lines.setdefault(subject, [])
            if lines and not self._adds_a_file(lines[0], line):
                raise PisadaError(
                    f"{path}, lines {lines[0]} and {line}: {subject!r} is there twice. Keep one, "
                    "or let the second add only another file."
                )
            lines.append(line)

    @property
    def subjects(self) -> list[str]:
        return list(self._lines)

    def lacking(self, fact: str) -> list[str]:
        """The columns that "age", "sex" or "bmi" takes, and that the table does not have."""
        columns = self._sheet.columns
        needed = ["mass_kg", "height_m"] if fact == "bmi" and fact not in columns else [fact]
        return [name for name in needed if name not in columns]

    def files(self, subject: str) -> list[str]:
        cells = (self._sheet.cell(line, "file") for line in self._lines[subject])
        return list(dict.fromkeys(filter(None, cells)))

    def sex(self, subject: str, *, needed: bool = False) -> str | None:
        line = self._lines[subject][0]
        word = self._sheet.cell(line, "sex")
        if word.lower() not in _SEX_WORDS and (needed or word.lower() not in _BLANKS):
            otherwise = "" if needed else ", or leave it empty"
            raise self._error(
                line, f"the sex is {word[:40]!r}. Write female or male, or f or m{otherwise}."
            )
        return _SEX_WORDS.get(word.lower())

    def number(self, subject: str, column: str, *, needed: bool = False) -> float | None:
        line = self._lines[subject][0]
        text = self._sheet.cell(line, column)
        if not needed and text.lower() in _BLANKS:
            return None
        least, most, unit = _RANGES[column]
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            raise self._error(
                line,
                f"{column} is {repr(text[:40]) if text else 'empty'}. "
                f"Give a number of {unit}, from {least} to {most}.",
            )
        return value

    def bmi(self, subject: str, *, needed: bool = False) -> float | None:
        """From its own column, or else from mass and height."""
        alone = "mass_kg" not in self._sheet.columns
        if given := self.number(subject, "bmi", needed=needed and alone):
            return given
        mass_kg = self.number(subject, "mass_kg", needed=needed)
        height_m = self.number(subject, "height_m", needed=needed)
        # In floats, 64 kg at 1.6 m is a hair under 25.
        return round(mass_kg / height_m**2, 9) if mass_kg and height_m else None

    def _adds_a_file(self, first: int, line: int) -> bool:
        cell = self._sheet.cell
        agrees = all(cell(line, fact) in ("", cell(first, fact)) for fact in _FACTS)
        return agrees and cell(line, "file") not in ("", cell(first, "file"))

    def _error(self, line: int, message: str) -> PisadaError:
        return PisadaError(f"{self.path}, line {line}: {message}")
