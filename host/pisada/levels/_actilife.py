"""Reads the CSV files of counts that ActiGraph's ActiLife exports."""

import re
from dataclasses import dataclass, field
from datetime import tzinfo
from itertools import takewhile
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pisada.errors import PisadaError
from pisada.levels._epochs import Epochs
from pisada.levels._export_clock import Header, require, row_times
from pisada.tables import file_content, separator_of

_FORMAT = (
    "An ActiLife export of counts has ten header lines, or the columns Date,Time,Axis1,Axis2,Axis3."
)
_MOST_LINES_ABOVE_ROWS = 40
_MOST_EPOCHS = 40_000_000  # over a year of seconds
_MOST_COUNTS = 10_000_000  # far beyond any logger's, and a minute of them fits 32 bits
_AXES = ("axis1", "axis2", "axis3")
_NAMES = {name: name for name in (*_AXES, "steps", "date", "time")} | {
    "timestamp": "stamp",
    "datetime": "stamp",
    "activity": "axis1",
    "activity(horizontal)": "axis2",
    "3rdaxis": "axis3",
}
_MODE_BIT = {"axis2": 4, "axis3": 8, "steps": 1}
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}")
_TIME = re.compile(r"\d{1,2}:\d\d")


@dataclass
class _Layout:
    """`columns` gives the place of each one that is read."""

    text_above: str = ""
    lines_above: int = 0
    separator: str = ","
    named: bool = False
    columns: dict[str, int] = field(default_factory=dict)
    first_row: list[str] = field(default_factory=list)

    @property
    def has_banner(self) -> bool:
        return bool(re.search(r"acti(graph|life)|epoch period", self.text_above))


def is_count_export(path: Path | str) -> bool:
    """Judged by its beginning: ActiLife's header, a column Axis1, or rows of bare whole numbers."""
    try:
        layout = _layout(file_content(Path(path), most_bytes=1 << 16))
    except PisadaError:
        return False
    if re.search(r"\bax\b", layout.text_above) or "ax" in layout.first_row:
        return False
    if layout.named or layout.has_banner:
        return True
    counts = [layout.first_row[at] for name, at in layout.columns.items() if name in _AXES]
    return not layout.text_above.strip() and bool(counts) and all(map(str.isdigit, counts))


def read_counts(
    path: Path | str, *, zone: tzinfo | None = None, epoch_s: int | None = None
) -> Epochs:
    """Read an export, in its own epochs. `epoch_s` is a multiple of them, or them if none show.

    An ActiGraph is set to local time once, and never follows a change of the clocks. Give the
    `zone` in which it was set, for true local days; without one, days are by its own clock.
    """
    try:
        return _read(Path(path), zone, epoch_s)
    except PisadaError as error:
        raise PisadaError(f"{path}: {error}") from None


def _read(path: Path, zone: tzinfo | None, asked_s: int | None) -> Epochs:
    content = file_content(path)
    layout = _layout(content)
    header = Header.of(layout.text_above)
    if header.epoch_s == 0 or "accelerometer x" in layout.text_above:
        raise PisadaError(
            "holds raw acceleration, not counts. Name its columns ax,ay,az, and give --rate."
        )
    if not layout.first_row:
        raise PisadaError(f"has no rows of counts. {_FORMAT}")
    if "axis1" not in layout.columns:
        raise PisadaError(f"has no column Axis1. {_FORMAT}")
    warnings: list[str] = []
    table = _table(content, layout, warnings)
    counts = [_whole_numbers(table, name) for name in takewhile(table.columns.__contains__, _AXES)]
    if len(counts) < len(_AXES):
        warnings.append(f"There are counts for only {len(counts)} of the 3 axes.")
    time_s, epoch_s, zone = row_times(table, header, zone, asked_s, warnings)
    if asked_s and asked_s % epoch_s:
        raise PisadaError(
            f"has epochs of {epoch_s} s, which do not add up to {asked_s} s. "
            "Export it again in shorter epochs, or ask for a multiple of these."
        )

    start_s = float(time_s.min())
    rows = (time_s - time_s.min() + epoch_s // 2) // epoch_s
    if rows.max() >= min(_MOST_EPOCHS, 86_400 * 366 // epoch_s + 10 * len(rows)):
        line = table[int(np.abs(time_s - np.median(time_s)).argmax()), "#line"]
        raise PisadaError(f"line {line}: the time is over a year from the rest. Correct that line.")
    kept = _first_of_each(rows, table["#line"], warnings) & (np.minimum.reduce(counts) >= 0)

    def placed(column: NDArray[np.int64]) -> NDArray[np.int32]:
        on_grid = np.zeros(rows.max() + 1, np.int32)
        on_grid[rows[kept]] = np.maximum(column[kept], 0)
        return on_grid

    epochs = Epochs(
        epoch_s=epoch_s,
        counts=np.column_stack([placed(column) for column in counts]),
        measured=placed(np.ones_like(rows)).astype(bool),
        steps=placed(_whole_numbers(table, "steps")) if "steps" in table.columns else None,
        start_s=start_s,
        zone=zone,
        warnings=warnings,
    )
    if missing := int((~epochs.measured).sum()):
        warnings.append(f"{missing:,} epoch(s) have no counts, and are taken as not measured.")
    return epochs


def _layout(content: bytes) -> _Layout:
    layout = _Layout()
    for line in content[: 1 << 16].split(b"\n")[:_MOST_LINES_ABOVE_ROWS]:
        text = line.decode(errors="replace").lower()
        separator = separator_of(line).replace(" ", ",")
        cells = [cell.strip(' \t\r"\xa0') for cell in text.split(separator)]
        filled = [cell for cell in cells if cell]
        names = [_NAMES.get(re.sub(r"[\s_]", "", cell)) for cell in cells]
        has_words = bool(re.search(r"[a-z]{3}|--", text)) and sum(map(str.isdigit, cells)) < 2
        if "axis1" in names and (layout.has_banner or "activity" not in cells):
            if twice := [name for name in names if name and names.count(name) > 1]:
                raise PisadaError(f"has two columns for {twice[0]}. Remove one.")
            layout.named = True
            layout.columns = {name: at for at, name in enumerate(names) if name}
        elif filled and (layout.named or not has_words):
            layout.separator, layout.first_row = separator, cells
            layout.columns = layout.columns or _unnamed_columns(cells, layout.text_above)
            break
        layout.text_above += text + "\n"
        layout.lines_above += 1
    return layout


def _unnamed_columns(cells: list[str], text_above: str) -> dict[str, int]:
    """Any date and time come first. After Axis1 is what the header's mode has, or else the axes."""
    names = []
    for cell in cells[:2]:
        if _DATE.match(cell):
            names.append("stamp" if _TIME.search(cell) else "date")
        elif _TIME.match(cell):
            names.append("time")
    mode = re.search(r"mode\s*=\s*(\d+)", text_above)
    bits = int(mode[1]) if mode else _MODE_BIT["axis2"] | _MODE_BIT["axis3"]
    names += ["axis1", *(name for name, bit in _MODE_BIT.items() if bits & bit)]
    return {name: at for at, name in enumerate(names) if any(cells[at:])}


def _table(content: bytes, layout: _Layout, warnings: list[str]) -> pl.DataFrame:
    """The cells as text, with line numbers in `#line`."""
    body = content.split(b"\n", layout.lines_above)[-1]
    width = max(layout.columns.values()) + 1
    names = {at: name for name, at in layout.columns.items()}
    heading = layout.separator.join(names.get(at, f"#{at}") for at in range(width + 1))
    try:
        table = pl.read_csv(
            heading.encode() + b"\n" + body,
            separator=layout.separator,
            columns=list(layout.columns),
            infer_schema=False,
            truncate_ragged_lines=True,
            encoding="utf8-lossy",
        )
    except pl.exceptions.PolarsError:
        raise PisadaError(f"is not a table. Look for a quote left open. {_FORMAT}") from None
    if any(mark in body for mark in (b" ", b'"', b"\xc2\xa0")):
        table = table.select(pl.all().str.strip_chars(' \t\r"\xa0').replace("", None))
    table = table.with_row_index("#line", offset=layout.lines_above + 1)
    table = table.filter(~pl.all_horizontal(pl.exclude("#line").is_null()))
    if table.height > 1 and None in table.row(-1) and None not in table.row(-2):
        warnings.append(f"Line {table[-1, '#line']}, the last, is cut short and was left out.")
        table = table.head(-1)
    if table.is_empty():
        raise PisadaError(f"has no rows of counts. {_FORMAT}")
    return table


def _whole_numbers(table: pl.DataFrame, name: str) -> NDArray[np.int64]:
    """An empty cell is not a zero, and gives -1."""
    cells = table[name]
    column = cells.cast(pl.Int64, strict=False)
    if column.null_count() > cells.null_count():
        # Not three zeros: 1.000 is more likely a thousand.
        column = cells.str.replace(r"[.,](0{1,2}|0{4,})$", "").cast(pl.Int64, strict=False)
    sound = column.is_between(0, _MOST_COUNTS).fill_null(False) | cells.is_null()
    require(table, name, sound, "a count: a whole number from 0, with no thousands separator")
    return column.fill_null(-1).to_numpy()


def _first_of_each(
    rows: NDArray[np.int64], lines: pl.Series, warnings: list[str]
) -> NDArray[np.bool_]:
    """Each row goes where its stamp says, unless an earlier one has."""
    kept = np.ones(len(rows), bool)
    steps = np.diff(rows)
    if (steps < 0).any():
        warnings.append(
            f"The time goes backwards {(steps < 0).sum():,} time(s), first at line "
            f"{lines[int((steps < 0).argmax()) + 1]}. Each row was put at its own time."
        )
    if (steps <= 0).any():
        kept[:] = False
        kept[np.unique(rows, return_index=True)[1]] = True
    if not kept.all():
        warnings.append(
            f"{(~kept).sum():,} row(s) repeat an earlier time and were left out, the first at line "
            f"{lines[int(kept.argmin())]}. If the clocks went back there, give --timezone."
        )
    return kept
