"""Writes recordings out again: as the original's feature tables, and on the sensor's clock."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from itertools import groupby
from pathlib import Path

import numpy as np
import polars as pl

from pisada.errors import PisadaError, writing
from pisada.floor._analysis import FloorAnalysis, analyze_floor
from pisada.floor._original_samples import on_sensor_clock
from pisada.floor.original._features import (
    STRIDE_COLUMNS,
    STRIDE_HEADER,
    VECTORS_PER_PERSON,
    FeatureTable,
    stride_rows,
)
from pisada.floor.reader import read_floor, write_floor
from pisada.settings import Settings

_TRIAL_NAME = re.compile(r"(?:[Ss](?=\d))?(.+)_(\d+)")
_INDEX = "trials.csv"


@dataclass(frozen=True)
class TrialSummary:
    """A row of trials.csv. `breaks` are the uneven intervals, after which sides may be swapped."""

    file: str
    person: str
    trial: int
    procedure: str
    unit: str | None
    threshold: float | None
    footfalls: int
    strides: int
    breaks: int
    warnings: list[str]


def stride_table(analysis: FloorAnalysis, first_foot: str = "right") -> FeatureTable:
    """The original's 24 columns. Each walk is taken to begin with `first_foot`.

    The published procedure counts on through an uneven interval, as the original does. The
    corrected one counts anew there, so that no row holds a missed or a false footfall.
    """
    rows = []
    literal = analysis.procedure == "published"
    footfalls = iter(analysis.footfalls)
    for walk in analysis.walks:
        own = [next(footfalls) for _ in range(walk.footfalls)]
        for _, counted in groupby(own, lambda footfall: literal or footfall.sequence):
            rows += stride_rows(list(counted), first_foot)
    columns = np.array(rows, float).reshape(-1, len(STRIDE_COLUMNS)).T
    return FeatureTable(dict(zip(STRIDE_COLUMNS, columns, strict=True)))


def write_tables(
    files: Iterable[Path | str],
    folder: Path | str,
    *,
    rate_hz: float | None = None,
    units: str | None = None,
    settings: Settings | None = None,
) -> list[TrialSummary]:
    """Analyse trials named as `S30_01.csv` is, and write each one's and each person's tables.

    Nothing is written unless every file can be analysed.
    """
    folder, settings = Path(folder), settings or Settings()
    settings.check("floor")
    if any(folder.glob("Ps_*")) and not (folder / _INDEX).exists():
        raise PisadaError(f"{folder} holds tables from elsewhere. Give another place with --out.")
    summaries, strides = [], []
    for (person, trial), file in sorted(_trials(files).items()):
        recording = read_floor(file, rate_hz=rate_hz, units=units)
        with _about(file):
            analysis = analyze_floor(recording, settings=settings)
        strides.append(stride_table(analysis, settings.first_foot or "right"))
        summaries.append(_summary(file, person, trial, analysis, len(strides[-1])))
    if len({summary.unit for summary in summaries}) > 1:
        raise PisadaError(
            "Some recordings are in g and some are not, so their features cannot share a table. "
            "Give --units, or write them to two folders."
        )
    with _writing(folder):
        _write(folder, summaries, strides)
    return summaries


def convert(file: Path | str, folder: Path | str) -> tuple[Path, list[str]]:
    """Write an original recording as a plain one at 250 Hz. Gives the new file, and warnings."""
    out = Path(folder) / Path(file).name
    recording = read_floor(file)
    if out.exists():
        raise PisadaError(f"{out} is there already. Remove it, or give another place with --out.")
    with _about(file):
        recording = on_sensor_clock(recording)
    with _writing(out.parent):
        write_floor(out, recording)
    return out, recording.warnings


def _trials(files: Iterable[Path | str]) -> dict[tuple[str, int], Path]:
    """A file whose name does not end in a number is someone's only trial."""
    trials: dict[tuple[str, int], Path] = {}
    for file in map(Path, files):
        stem = file.stem.replace(" ", "")
        named = _TRIAL_NAME.fullmatch(stem)
        person, trial = (named[1], int(named[2])) if named else (stem, 1)
        if trials.setdefault((person, trial), file) != file:
            raise PisadaError(
                f"{trials[person, trial]} and {file} are both trial {trial} of {person}. "
                "Rename one."
            )
    if not trials:
        raise PisadaError("There are no recordings to make tables of. Give at least one.")
    return trials


def _summary(
    file: Path, person: str, trial: int, analysis: FloorAnalysis, strides: int
) -> TrialSummary:
    thresholds = [walk.threshold for walk in analysis.walks if walk.threshold]
    breaks = sum(walk.sequences - 1 for walk in analysis.walks)
    warnings = list(analysis.warnings)
    if not strides:
        warnings.append("No stride was found, so its table is empty.")
    elif breaks and analysis.procedure != "published":
        warnings.append(f"After {breaks} uneven interval(s), left and right may be swapped.")
    return TrialSummary(
        file=str(file),
        person=person,
        trial=trial,
        procedure=analysis.procedure,
        unit=analysis.unit,
        threshold=float(np.median(thresholds)) if thresholds else None,
        footfalls=len(analysis.footfalls),
        strides=strides,
        breaks=breaks,
        warnings=warnings,
    )


def _write(folder: Path, summaries: list[TrialSummary], strides: Sequence[FeatureTable]) -> None:
    index = [asdict(summary) | {"warnings": " ".join(summary.warnings)} for summary in summaries]
    pl.DataFrame(index, infer_schema_length=None).write_csv(folder / _INDEX)
    everyone = []
    for person, trials in groupby(zip(summaries, strides, strict=True), lambda t: t[0].person):
        stacked, vectors = [], []
        for summary, table in trials:
            stacked.append(pl.DataFrame(list(table.columns.values()), STRIDE_HEADER, orient="col"))
            stacked[-1].write_csv(folder / f"Ps_{person}_{summary.trial}.csv")
            vectors.append(pl.DataFrame(table.vectors().columns))
            everyone.append(
                vectors[-1].select(
                    pl.lit(person).alias("person"), pl.lit(summary.trial).alias("trial"), pl.all()
                )
            )
        pl.concat(stacked).write_csv(folder / f"Ps_{person}_all.csv")
        first = pl.concat(vectors).head(VECTORS_PER_PERSON)
        first.write_csv(folder / f"Ps_{person}_all_mean{VECTORS_PER_PERSON}.csv")
    pl.concat(everyone).write_csv(folder / "vectors.csv")


@contextmanager
def _about(file: Path | str) -> Iterator[None]:
    try:
        yield
    except PisadaError as error:
        raise PisadaError(f"{file}: {error}") from None


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    with writing(folder, "Give another place with --out."):
        folder.mkdir(parents=True, exist_ok=True)
        yield
