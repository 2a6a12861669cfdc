"""Describes each mode of each window, and sums those figures up by activity."""

from collections.abc import Callable

import numpy as np
import polars as pl
from scipy.stats import t as student

from pisada.modes._decompose import Decomposition
from pisada.modes._descriptors import describe
from pisada.modes.signals import BATCH, CHANNELS, RATE_HZ, Signals, Windows

RAW = "raw"
DESCRIPTORS = ("variance", "entropy", "low_hz", "high_hz", "kurtosis", "skewness")

Split = Callable[[Signals], Decomposition]

_CELL = ["method", "label", "channel", "mode"]


def describe_windows(
    windows: Windows,
    channels: list[int],
    split: Split | None,
    smoothing: int,
    on_batch: Callable[[int], None],
) -> pl.DataFrame:
    """A row for each window, channel and mode. The residue counts as a mode.

    With no `split`, the raw signal is described, as mode 0.
    """
    parts = []
    for first in range(0, len(windows.signals), BATCH):
        signals = windows.signals[first : first + BATCH, channels]
        if split is None:
            rows, last = signals[:, :, None].astype(float), np.zeros(signals.shape[:2], int)
        else:
            found = split(signals)
            rows, last = found.rows(), found.counts
        window, channel, row = np.nonzero(np.arange(rows.shape[2]) <= last[..., None])
        rows = rows[window, channel, row]
        figures = describe(rows, RATE_HZ, smoothing)
        if split is None:
            figures |= {name: np.full(len(rows), np.nan) for name in ("low_hz", "high_hz")}
        columns = {
            "window": first + window,
            "channel": np.array(CHANNELS)[channels][channel],
            "mode": row + (split is not None),
            "level": rows.mean(axis=1),
        }
        parts.append(pl.DataFrame(columns | figures).fill_nan(None))
        on_batch(first + len(signals))

    stretches = {segment: n for n, segment in enumerate(dict.fromkeys(windows.segments))}
    sources = pl.DataFrame(
        {
            "window": np.arange(len(windows.segments)),
            "label": [segment.label for segment in windows.segments],
            "people": [segment.subject for segment in windows.segments],
            "stretches": [str(stretches[segment]) for segment in windows.segments],
        }
    )
    return pl.concat(parts).join(sources, on="window", maintain_order="left")


def summarise(described: pl.DataFrame) -> pl.DataFrame:
    """Each descriptor's mean, its standard deviation, and half the mean's 95 % interval.

    Windows overlap, and one person's are alike. So the interval takes each person as one draw, or
    each labelled stretch of an activity that only one person did.
    """
    several = pl.col("people").n_unique().over("label") > 1
    described = described.with_columns(
        interval_over=pl.when(several).then(pl.lit("people")).otherwise(pl.lit("stretches")),
        draw=pl.when(several).then("people").otherwise("stretches"),
    )
    table = described.group_by(_CELL).agg(
        pl.len().alias("windows"), pl.col("people").n_unique(), pl.col("interval_over").first()
    )
    for name in DESCRIPTORS:
        table = table.join(_moments(described, name), on=_CELL, how="left")
    return table.sort(_CELL)


def count_modes(described: pl.DataFrame) -> pl.DataFrame:
    """How many windows have each number of modes: in each channel, and in the one with fewest."""
    counts = (
        described.filter(pl.col("method") != RAW)
        .group_by("method", "label", "channel", "window")
        .agg(modes=pl.col("mode").max())
    )
    fewest = counts.group_by("method", "label", "window").agg(
        pl.lit("fewest").alias("channel"), pl.col("modes").min()
    )
    keys = ["method", "label", "channel", "modes"]
    return pl.concat([counts, fewest], how="diagonal").group_by(keys).len("windows").sort(keys)


def _moments(described: pl.DataFrame, name: str) -> pl.DataFrame:
    """The interval is Student's, from the cluster-robust standard error."""
    value, known = pl.col(name), described.drop_nulls(name)
    errors = (
        known.with_columns(off=(value - value.mean().over(_CELL)) / pl.len().over(_CELL))
        .group_by(*_CELL, "draw")
        .agg(pl.col("off").sum())
        .group_by(_CELL)
        .agg(squares=(pl.col("off") ** 2).sum(), draws=pl.len())
    )
    draws = errors["draws"].to_numpy().astype(float)
    draws[draws < 2] = np.nan
    half = student.ppf(0.975, draws - 1) * np.sqrt(errors["squares"].to_numpy() / (1 - 1 / draws))
    intervals = errors.select(_CELL).with_columns(pl.Series(f"{name}_ci95", half).fill_nan(None))
    moments = value.mean().alias(f"{name}_mean"), value.std().alias(f"{name}_sd")
    return known.group_by(_CELL).agg(*moments).join(intervals, on=_CELL)
