"""Reads and writes labels files: `file,subject,label[,start_s,end_s]`."""

import csv
import math
import os
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from pisada.errors import PisadaError
from pisada.sheets import Sheet, read_sheet

_REQUIRED = ("file", "subject", "label")
_TIMES = ("start_s", "end_s")
_FORMAT = "A labels file is a CSV file with the header file,subject,label[,start_s,end_s]."
# Passed over as a column of the user's own, such a one would leave whole recordings labelled.
_MISNAMED_TIME = re.compile(r"(start|begin|end|stop)[\W_]*(time|m?s|sec|seconds)?\W*")
_ROUNDING_S = 1e-6


@dataclass(frozen=True)
class Segment:
    """A labelled stretch of a recording, in seconds from its first sample."""

    file: Path
    subject: str
    label: str
    start_s: float = 0.0
    end_s: float = math.inf


def read_labels(path: Path, *, need_labels: bool = True) -> list[Segment]:
    """The rows of a labels file. A row without times labels its whole recording.

    Without `need_labels`, the label column may be empty or absent.
    """
    required = _REQUIRED if need_labels else _REQUIRED[:2]
    table = _read_table(path, required)
    lines = [(_segment(table, path, line, required), line) for line in table.rows]
    if not lines:
        raise PisadaError(f"{path} labels nothing. Add a row for each labelled stretch.")
    in_order = sorted(lines, key=lambda pair: (pair[0].file, pair[0].start_s))
    for (before, first_line), (after, line) in pairwise(in_order):
        if before.file == after.file and after.start_s < before.end_s - _ROUNDING_S:
            raise PisadaError(
                f"{path}, lines {first_line} and {line}: {before.label!r} and {after.label!r} "
                f"overlap in {after.file.name} at {after.start_s:g} s. Give each moment one label."
            )
    return [segment for segment, _ in lines]


def write_labels(path: Path, segments: Iterable[Segment]) -> None:
    _write_table(path, Sheet([*_REQUIRED]), segments)


def append_labels(path: Path, segments: Iterable[Segment]) -> None:
    """Add rows, keeping those that are there as they are, and any columns of the user's own."""
    table = _read_table(path) if path.exists() else Sheet([*_REQUIRED])
    partial = path.with_suffix(".partial")
    try:
        _write_table(partial, table, segments)
        partial.replace(path)
    except OSError as error:
        raise PisadaError(
            f"Cannot write {path} ({error.strerror}). Close it if it is open, and try again."
        ) from None


def labelled_files(path: Path) -> set[Path]:
    table = _read_table(path) if path.exists() else Sheet([])
    return {_find(path, table.cell(line, "file")) for line in table.rows}


def _segment(table: Sheet, path: Path, line: int, required: tuple[str, ...]) -> Segment:
    where = f"{path}, line {line}"
    cells = {name: table.cell(line, name) for name in _REQUIRED + _TIMES}
    if empty := [name for name in required if not cells[name]]:
        raise PisadaError(f"{where}: {empty[0]} is empty. Fill it in or remove the line.")
    file = _find(path, cells["file"])
    if not os.path.isfile(file):
        raise PisadaError(f"{where}: there is no {file}. Give paths relative to the labels file.")
    start_s = _seconds(cells["start_s"] or "0", table.delimiter, where)
    end_s = _seconds(cells["end_s"] or "inf", table.delimiter, where)
    if not 0 <= start_s < end_s:
        raise PisadaError(f"{where}: the times must keep to 0 <= start_s < end_s. Correct them.")
    return Segment(file, table.name(line, "subject"), table.name(line, "label"), start_s, end_s)


def _find(labels: Path, name: str) -> Path:
    """Windows writes backslashes, and macOS has its own way to encode accents."""
    slashed = name.replace("\\", "/")
    names = [name, *(unicodedata.normalize(form, slashed) for form in ("NFC", "NFD"))]
    found = next((n for n in names if os.path.isfile(labels.parent / n)), name)
    return Path(os.path.realpath(labels.parent / found))


def _seconds(text: str, delimiter: str, where: str) -> float:
    if delimiter != ";" and re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise PisadaError(
            f"{where}: the comma in {text!r} could mark decimals or thousands. "
            "Write the time with a decimal point."
        )
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise PisadaError(
            f"{where}: the time {text[:40]!r} is not a number. Give it in seconds, such as 61.5."
        ) from None


def _read_table(path: Path, required: tuple[str, ...] = _REQUIRED) -> Sheet:
    table = read_sheet(path, required, _TIMES, _FORMAT)
    lacks_times = not set(_TIMES) <= set(table.columns)
    for name in table.columns:
        if lacks_times and name not in _TIMES and _MISNAMED_TIME.fullmatch(name):
            raise PisadaError(
                f"{path} has a column {name!r}. Name the times start_s and end_s, in seconds."
            )
    return table


def _write_table(path: Path, table: Sheet, added: Iterable[Segment]) -> None:
    columns = table.columns + [name for name in _TIMES if name not in table.columns]
    rows = [*table.titles, columns]
    rows += [row + [""] * (len(columns) - len(row)) for row in table.rows.values()]
    for segment in added:
        file = Path(os.path.relpath(segment.file.resolve(), path.parent.resolve())).as_posix()
        times = [str(t) if math.isfinite(t) else "" for t in (segment.start_s, segment.end_s)]
        if table.delimiter == ";":
            times = [text.replace(".", ",") for text in times]
        values = [file, segment.subject, segment.label, *times]
        cells = dict(zip(_REQUIRED + _TIMES, values, strict=True))
        rows.append([cells.get(name, "") for name in columns])
    with path.open("w", encoding=table.encoding, newline="") as out:
        csv.writer(out, delimiter=table.delimiter, lineterminator="\n").writerows(rows)
