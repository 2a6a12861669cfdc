"""Reads a table of samples from a text file. Messages here follow the file's name."""

import codecs
from collections.abc import Collection
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pisada.errors import PisadaError

_STAMP_JITTER_S = 0.1


def read_table(path: Path, wanted: Collection[str], expected: str) -> pl.DataFrame:
    """The `wanted` columns as text, by their lower-case names, with line numbers in `#line`.

    `expected` is a sentence on what the file should be, for messages.
    """
    try:
        content = path.read_bytes()
    except OSError as error:
        raise PisadaError(f"cannot be read ({error.strerror}). Check the path.") from None
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", errors="replace").encode()
    if b"\n" not in content:
        content = content.replace(b"\r", b"\n")
    if not content.strip():
        raise PisadaError(f"is empty. {expected}")
    header = content.lstrip().partition(b"\n")[0]
    separator = max(",;\t", key=lambda candidate: header.count(candidate.encode()))
    if separator == ";":
        content = content.replace(b",", b".")
    try:
        table = pl.read_csv(content, separator=separator, infer_schema=False, encoding="utf8-lossy")
    except pl.exceptions.PolarsError:
        raise PisadaError(f"is not a table with one header line. {expected}") from None
    names = [name.partition("_duplicated_")[0].strip().lower() for name in table.columns]
    for name in wanted:
        if names.count(name) > 1:
            raise PisadaError(f"has two columns named {name}. Rename or remove one.")
    table = table.select(
        pl.col(column).str.strip_chars().replace("", None).alias(name)
        for column, name in zip(table.columns, names, strict=True)
        if name in wanted
    )
    if not table.width:
        raise PisadaError(f"has none of the expected columns in its first line. {expected}")
    is_blank = pl.all_horizontal(pl.exclude("#line").is_null())
    table = table.with_row_index("#line", offset=2).filter(~is_blank)
    if table.height < 2:
        raise PisadaError("has fewer than two rows of samples. Give a longer recording.")
    return table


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
    return values


def times(
    table: pl.DataFrame, rate_hz: float | None, lowest_hz: float, highest_hz: float
) -> NDArray[np.float64]:
    """Seconds from the first row: from `rate_hz` if it is given, or else from the column `time`."""
    limits = f"between {lowest_hz:g} and {highest_hz:g} Hz"
    if rate_hz is not None:
        if not lowest_hz <= rate_hz <= highest_hz:
            raise PisadaError(f"cannot be read at {rate_hz:g} Hz. Give a --rate {limits}.")
        return np.arange(table.height, dtype=np.float64) / rate_hz
    if "time" not in table.columns:
        raise PisadaError("has no time column. Add one, in seconds, or give --rate.")
    time_s: NDArray[np.float64] = numbers(table, ["time"])[:, 0]
    intervals_s = np.diff(time_s)
    goes_back = time_s < np.maximum.accumulate(time_s) - _STAMP_JITTER_S
    if goes_back.any():
        line = table[int(np.argmax(goes_back)), "#line"]
        raise PisadaError(
            f"line {line}: time goes backwards. Split the file there, or give --rate."
        )
    period_s = float(np.median(intervals_s))
    if not 1 / highest_hz <= period_s <= 1 / lowest_hz:
        raise PisadaError(
            f"its rows are {period_s:g} s apart, but the rate must be {limits}. "
            "Give the time column in seconds, or give --rate."
        )
    return time_s - float(time_s[0])
