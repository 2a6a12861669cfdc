"""Reads a table of samples from a text file. Messages here follow the file's name."""

import codecs
import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pisada.errors import PisadaError

_STAMP_JITTER_S = 0.1
_MOST_LINES_ABOVE_HEADER = 40
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,]*(e[-+]?\d+)?")
_SPARE = "#spare"


def read_table(
    path: Path,
    wanted: Collection[str],
    expected: str,
    *,
    unnamed: Mapping[int, Sequence[str]] | None = None,
    fewest_rows: int = 2,
) -> pl.DataFrame:
    """The `wanted` columns as text, with line numbers in `#line`.

    Names are in lower case and without blanks. `expected` is a sentence on what the file should
    be, for messages. `unnamed` gives the names for a table with no header, by its width.
    """
    content = file_content(path)
    if not content.strip():
        raise PisadaError(f"is empty. {expected}")
    lines = content.split(b"\n", _MOST_LINES_ABOVE_HEADER)
    names, above, separator = _header(lines[:_MOST_LINES_ABOVE_HEADER], wanted, unnamed or {})
    if not names:
        raise PisadaError(f"has none of the expected columns in its first line. {expected}")
    for name in wanted:
        if names.count(name) > 1:
            raise PisadaError(f"has two columns named {name}. Rename or remove one.")

    names = [name if name in wanted else f"#{index}" for index, name in enumerate(names)]
    try:
        table = _rows(b"\n".join(lines[above:]), [*names, _SPARE], separator)
    except pl.exceptions.PolarsError:
        raise PisadaError(f"is not a table with one header line. {expected}") from None
    table = table.select(
        pl.col(name).str.strip_chars().replace("", None)
        for name in table.columns
        if name in wanted or name == _SPARE
    ).with_row_index("#line", offset=above + 1)
    if overfull := table.filter(pl.col(_SPARE).is_not_null())["#line"].head(1).to_list():
        raise PisadaError(
            f"line {overfull[0]}: there are more than {len(names)} cell(s). "
            f"Correct or remove that line. {expected}"
        )
    table = table.drop(_SPARE).filter(~pl.all_horizontal(pl.exclude("#line").is_null()))
    if table.height < fewest_rows:
        raise PisadaError("has fewer than two rows of samples. Give a longer recording.")
    return table


def column_names(
    path: Path, wanted: Collection[str], unnamed: Mapping[int, Sequence[str]]
) -> list[str]:
    """Those that `read_table` would find, from the file's beginning alone."""
    lines = file_content(path, most_bytes=1 << 16).split(b"\n")[:_MOST_LINES_ABOVE_HEADER]
    return [name for name in _header(lines, wanted, unnamed)[0] if name in wanted]


def numbers(table: pl.DataFrame, names: list[str], expected: str = "") -> NDArray[np.float64]:
    if missing := [name for name in names if name not in table.columns]:
        raise PisadaError(f"has no column {', '.join(missing)}. {expected}")
    values = table.select(pl.col(names).cast(pl.Float64, strict=False)).to_numpy()
    if not np.isfinite(values).all():
        row, column = map(int, np.argwhere(~np.isfinite(values))[0])
        cell = table[row, names[column]]
        found = "is empty" if cell is None else f"holds {cell[:40]!r}, which is not a number"
        raise PisadaError(
            f"line {table[row, '#line']}: {names[column]} {found}. Correct or remove that line."
        )
    for index, name in enumerate(names):
        _refuse_grouped_digits(table, name, values[:, index])
    return values


def times(
    table: pl.DataFrame, rate_hz: float | None, lowest_hz: float, highest_hz: float
) -> NDArray[np.float64]:
    """Seconds from the first row: from `rate_hz` if it is given, or else from the column `time`."""
    if rate_hz is not None:
        if not lowest_hz <= rate_hz <= highest_hz:
            raise PisadaError(
                f"cannot be read at {rate_hz:g} Hz. "
                f"Give a --rate between {lowest_hz:g} and {highest_hz:g} Hz."
            )
        return np.arange(table.height, dtype=np.float64) / rate_hz
    time_s = stamps(table)
    check_rate(time_s, lowest_hz, highest_hz)
    return time_s


def stamps(table: pl.DataFrame, name: str = "time", s_per_unit: float = 1) -> NDArray[np.float64]:
    """A column of times, as seconds from the first row. They may stall or slip back a little."""
    if name not in table.columns:
        raise PisadaError("has no time column. Add one, in seconds, or give --rate.")
    column: NDArray[np.float64] = numbers(table, [name])[:, 0]
    time_s = (column - float(column[0])) * s_per_unit
    goes_back = time_s < np.maximum.accumulate(time_s) - _STAMP_JITTER_S
    if goes_back.any():
        line = table[int(np.argmax(goes_back)), "#line"]
        raise PisadaError(
            f"line {line}: time goes backwards. Split the file there, or give --rate."
        )
    return time_s


def check_rate(time_s: NDArray[np.float64], lowest_hz: float, highest_hz: float) -> None:
    period_s = float(np.median(np.diff(time_s)))
    if not 0.999 / highest_hz <= period_s <= 1.001 / lowest_hz:
        raise PisadaError(
            f"its rows are {period_s:g} s apart, but the rate must be between {lowest_hz:g} and "
            f"{highest_hz:g} Hz. Give the time column in seconds, or give --rate."
        )


def advancing(time_s: NDArray[np.float64], warnings: list[str]) -> NDArray[np.bool_]:
    """Which rows are later than all before them. Adds a warning about the others."""
    rises = np.diff(np.maximum.accumulate(time_s), prepend=-1) > 0
    if not rises.all():
        warnings.append(f"{(~rises).sum()} row(s) do not advance the time, and were left out.")
    return rises


def _refuse_grouped_digits(table: pl.DataFrame, name: str, column: NDArray[np.float64]) -> None:
    """Among whole numbers such as 817, 2.028 stands for 2028 more likely than for about two."""
    sizes = np.abs(column)
    broken = sizes % 1 != 0
    if not (broken.any() and sizes[broken].max() < 100 <= sizes.max()):
        return
    suspects = table.filter(broken)
    if suspects[name].str.contains(r"^-?[1-9]\d?\.\d{3}$").all():
        raise PisadaError(
            f"line {suspects[0, '#line']}: {name} seems to have a thousands separator. "
            "Save the file without them."
        )


def file_content(path: Path, most_bytes: int = -1) -> bytes:
    """As UTF-8, with no byte-order mark and with a line feed ending each line."""
    try:
        with path.open("rb") as file:
            content = file.read(most_bytes)
    except OSError as error:
        raise PisadaError(f"cannot be read ({error.strerror}). Check the path.") from None
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", errors="replace").encode()
    content = content.removeprefix(codecs.BOM_UTF8).replace("\N{MINUS SIGN}".encode(), b"-")
    return content if b"\n" in content else content.replace(b"\r", b"\n")


def _header(
    lines: list[bytes], wanted: Collection[str], unnamed: Mapping[int, Sequence[str]]
) -> tuple[list[str], int, str]:
    """The names of all the columns or of none, the lines above the rows, and the separator."""
    found: tuple[list[str], int, str] = [], 0, ","
    most = 0
    for index, line in enumerate(lines):
        separator = separator_of(line)
        cells = line.decode(errors="replace").lower().split(None if separator == " " else separator)
        cells = [re.sub(r'[\s"]', "", cell) for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells and all(map(_NUMBER.fullmatch, cells)):
            return found if most else (list(unnamed.get(len(cells), [])), index, separator)
        # A title can hold a wanted word too, so the line with the most of them is taken.
        if (count := sum(cell in wanted for cell in cells)) >= max(most, 1):
            found, most = (cells, index + 1, separator), count
    return found


def separator_of(line: bytes) -> str:
    """A comma beside a semicolon or a tab may be a decimal one, so it must outnumber them well."""
    counts = {";": 2 * line.count(b";") + 2, "\t": 2 * line.count(b"\t") + 2, ",": line.count(b",")}
    return max(
        (mark for mark in counts if mark.encode() in line), key=counts.__getitem__, default=" "
    )


def _rows(body: bytes, names: list[str], separator: str) -> pl.DataFrame:
    """Every cell as text. `names` has one more than a row should fill."""
    if len(names) == 2:
        separator = ";"
    elif separator == " " or separator.encode() not in body:
        separator = separator_of(body.lstrip().partition(b"\n")[0])
    if separator == " ":
        body = b"\n".join(b" ".join(line.split()) for line in body.split(b"\n"))
    if separator != "," and (b"." not in body or (separator == ";" and len(names) > 2)):
        body = body.replace(b",", b".")
    return pl.read_csv(
        separator.join(names).encode() + b"\n" + body,
        separator=separator,
        infer_schema=False,
        encoding="utf8-lossy",
    )
