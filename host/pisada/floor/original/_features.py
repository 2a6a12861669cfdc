"""The original's feature tables: their columns, their rows, and reading them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pisada import tables
from pisada.errors import PisadaError
from pisada.floor._original_samples import NOMINAL_RATE_HZ
from pisada.timeline.floor import Footfall

_Array = NDArray[np.float64]

VECTOR_COLUMNS = ("S", "T", "E", "V", *(f"T{number}" for number in range(1, 9)))
STRIDE_COLUMNS = tuple(name + side for name in VECTOR_COLUMNS for side in "id")
STRIDE_HEADER = (
    *("Si (duracion)", "Sd (duracion)", "Ti(zancada)", "Td (zancada)"),
    *("Ei(energia)", "Ed(energia)", "Vi(cadencia)", "Vd(cadencia)"),
    *STRIDE_COLUMNS[8:],
)
VECTORS_PER_PERSON = 20
_STRIDES_PER_VECTOR = 5

_IDENTIFIERS = ("person", "trial")
_CLASSES = {"age": ("25-34", "35-54", "55-72"), "sex": ("male", "female")}
_SPELLINGS = {
    spelling.replace(" ", "").lower(): name
    for name, spelling in (
        *zip(STRIDE_COLUMNS, STRIDE_HEADER, strict=True),
        *((name, name) for name in (*STRIDE_COLUMNS, *VECTOR_COLUMNS)),
    )
}
_ONE_HOT = {label: [f"#{name}" for name in names] for label, names in _CLASSES.items()}
_WANTED = [*_SPELLINGS, *_IDENTIFIERS, *_ONE_HOT["age"], *_ONE_HOT["sex"]]
_VECTOR_NAMES = [name.lower() for name in VECTOR_COLUMNS]
_DATA_NAMES = [*_VECTOR_NAMES, *[""] * 4, *_ONE_HOT["age"], "", *_ONE_HOT["sex"]]
_UNNAMED = {
    len(names): names
    for names in (_VECTOR_NAMES, _DATA_NAMES, [name.lower() for name in STRIDE_COLUMNS])
}
_FORMAT = (
    "A feature table has the original's 24 columns Si ... T8d, or the 12 columns S,T,E,V,T1 ... "
    "T8, or is its Data.csv, with 22 columns and no header."
)
_TABLE_NAME = re.compile(r"Ps_(.+?)_(?:0*(\d+)|all|all_mean\d*)", re.IGNORECASE)


@dataclass(frozen=True)
class FeatureTable:
    """`columns` are `STRIDE_COLUMNS` or `VECTOR_COLUMNS`, in the original's units.

    `labels` has a text for each row under those of "person", "trial", "age" and "sex" that are
    known.
    """

    columns: dict[str, _Array]
    labels: dict[str, list[str]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.columns[next(iter(self.columns))])

    def vectors(self) -> "FeatureTable":
        """Left averaged with right, and five strides with each other, never across a trial."""
        if tuple(self.columns) == VECTOR_COLUMNS:
            return self
        firsts: list[int] = []
        for _, trial in groupby(
            range(len(self)), lambda row: [v[row] for v in self.labels.values()]
        ):
            rows = list(trial)
            firsts += range(rows[0], rows[-1] + 2 - _STRIDES_PER_VECTOR, _STRIDES_PER_VECTOR)
        blocks = np.array(firsts, int)[:, None] + np.arange(_STRIDES_PER_VECTOR)
        return FeatureTable(
            {
                name: (self.columns[name + "i"] + self.columns[name + "d"])[blocks].mean(axis=1) / 2
                for name in VECTOR_COLUMNS
            },
            {name: [texts[row] for row in firsts] for name, texts in self.labels.items()},
        )


def stride_rows(footfalls: Sequence[Footfall], first_foot: str) -> list[list[float]]:
    """Each left footfall with the right one after it. The first has no gap before it, so no row."""
    values = [_values(*pair) for pair in pairwise(footfalls)]
    values = values[first_foot == "left" :]
    return [
        [value for pair in zip(left, right, strict=True) for value in pair]
        for left, right in zip(values[::2], values[1::2], strict=False)
    ]


def _values(before: Footfall, footfall: Footfall) -> list[float]:
    """E is a plain sum of squares there, so it is given as the original's rate would make it."""
    duration_ms = round(1000 * footfall.duration_s, 6)
    gap_ms = round(1000 * (footfall.time_s - before.end_s), 6)
    return [
        *(duration_ms, gap_ms, footfall.energy * NOMINAL_RATE_HZ, 1000 / (gap_ms + duration_ms)),
        *(footfall.std, footfall.rms, footfall.kurtosis, footfall.skewness),
        *(footfall.mean_deviation, footfall.mean_frequency_hz, footfall.median_frequency_hz),
        footfall.power,
    ]


def is_feature_table(path: Path | str) -> bool:
    """Whether it begins as one. A file that cannot be read does not."""
    try:
        names = tables.column_names(Path(path), _SPELLINGS, _UNNAMED)
    except PisadaError:
        return False
    return len(names) > len(VECTOR_COLUMNS) / 2


def read_feature_table(path: Path | str) -> FeatureTable:
    """Read a table of strides or of vectors, by the original or by `write_tables`."""
    path = Path(path)
    try:
        table = tables.read_table(path, _WANTED, _FORMAT, unnamed=_UNNAMED, fewest_rows=0)
        if len({_SPELLINGS.get(name, name) for name in table.columns}) < table.width:
            raise PisadaError("has a feature twice, under two names. Remove one.")
        table = table.rename(_SPELLINGS, strict=False)
        names = STRIDE_COLUMNS if set(STRIDE_COLUMNS) & set(table.columns) else VECTOR_COLUMNS
        values = tables.numbers(table, list(names), _FORMAT)
        return FeatureTable(dict(zip(names, values.T, strict=True)), _labels(table, path))
    except PisadaError as error:
        raise PisadaError(f"{path}: {error}") from None


def _labels(table: pl.DataFrame, path: Path) -> dict[str, list[str]]:
    if _ONE_HOT["age"][0] in table.columns:
        return _data_labels(table)
    named = _TABLE_NAME.fullmatch(path.stem.replace(" ", ""))
    labels = {}
    for name, text in zip(_IDENTIFIERS, named.groups() if named else (None, None), strict=True):
        if name in table.columns:
            labels[name] = table[name].fill_null("").to_list()
        elif text:
            labels[name] = [text] * table.height
    return labels


def _data_labels(table: pl.DataFrame) -> dict[str, list[str]]:
    """Data.csv names nobody, but holds each person's twenty vectors in turn."""
    labels = {}
    for label, names in _CLASSES.items():
        hot = tables.numbers(table, _ONE_HOT[label]) > 0
        if (unclear := np.flatnonzero(hot.sum(axis=1) != 1)).size:
            raise PisadaError(
                f"line {table[int(unclear[0]), '#line']}: not exactly one {label} column is above "
                "zero. Correct or remove that line."
            )
        labels[label] = [names[index] for index in hot.argmax(axis=1)]
    people = [str(1 + row // VECTORS_PER_PERSON) for row in range(table.height)]
    if len(set(zip(people, *labels.values(), strict=True))) * VECTORS_PER_PERSON == table.height:
        labels["person"] = people
    return labels
