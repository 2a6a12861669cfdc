"""The plots of modes as one HTML page, with Plotly inside it."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import polars as pl
from plotly.offline import get_plotlyjs

from pisada.modes import _charts
from pisada.modes._charts import Figure
from pisada.modes._tables import RAW, Split
from pisada.modes.signals import BODY, CHANNELS, WINDOW_S, Signals, Windows
from pisada.report._charts import colours_for
from pisada.templates import load_template
from pisada_device import VERSION


def render(
    windows: Windows,
    described: pl.DataFrame,
    modes: pl.DataFrame,
    counts: pl.DataFrame,
    splits: Mapping[str, Split],
    facts: Mapping[str, str],
    warnings: list[str],
) -> str:
    colours = colours_for(sorted(set(windows.labels.tolist())))
    examples = {label: _typical(windows, label) for label in colours}
    static = windows.static_labels()
    groups = {
        "Moving": {label: window for label, window in examples.items() if label not in static},
        "Static": {label: window for label, window in examples.items() if label in static},
    }
    channels = [name for name in CHANNELS if name in modes["channel"]]
    method = list(splits)[-1]
    template = load_template(Path(__file__).with_name("modes.html"))
    return template.render(
        facts={"Windows": f"{len(windows.segments):,} of {WINDOW_S} s"} | dict(facts),
        warnings=warnings,
        by_channel={name: _channel_figures(modes, name, colours) for name in channels},
        raw={
            (row["label"], row["channel"]): row["variance_mean"]
            for row in modes.filter(method=RAW).to_dicts()
        },
        counts=_count_rows(counts, list(colours)),
        examples={
            name: _charts.example_signals(group, colours) for name, group in groups.items() if group
        },
        method=method.upper(),
        by_label=dict(
            _example_figures(label, window, channels, described, splits, colours[label])
            for label, window in examples.items()
        ),
        labels=list(colours),
        plotly_js=get_plotlyjs(),
        version=VERSION,
    )


def _typical(windows: Windows, label: str) -> Signals:
    """The window whose acceleration has the median variance."""
    own = windows.signals[windows.labels == label]
    return np.asarray(own[np.argsort(own[:, BODY].var(axis=2).sum(axis=1))[len(own) // 2]])


def _channel_figures(
    modes: pl.DataFrame, channel: str, colours: Mapping[str, str]
) -> dict[str, Figure]:
    table = modes.filter(pl.col("method") != RAW, channel=channel)
    plots = {
        "variance": {"variance": f"Variance (({_charts.unit(channel)})²)".replace("(g)", "g")},
        "entropy": {"entropy": "Entropy (nats)"},
        "band": {"high_hz": "Upper limit (Hz)", "low_hz": "Lower limit (Hz)"},
        "shape": {"kurtosis": "Kurtosis", "skewness": "Skewness"},
    }
    return {name: _charts.error_bars(table, rows, colours) for name, rows in plots.items()}


def _example_figures(
    label: str,
    window: Signals,
    channels: list[str],
    described: pl.DataFrame,
    splits: Mapping[str, Split],
    colour: str,
) -> tuple[str, dict[str, Figure]]:
    """A title and figures, for the axis of acceleration that varies most."""
    channel = max(channels[:3], key=lambda name: window[CHANNELS.index(name)].var())
    method, signal = list(splits)[-1], window[CHANNELS.index(channel)]
    found = splits[method](signal)
    rows = found.rows()[: found.counts + 1]
    pooled = pl.concat(
        described.filter(method=name, channel=channel)
        .group_by("mode")
        .agg(
            mean=pl.col("level").mean(),
            deviation=(pl.col("variance").mean() + pl.col("level").var(ddof=0)).sqrt(),
        )
        .sort("mode")
        for name in (RAW, method)
    )[: len(rows) + 1]
    means, deviations = pooled.select("mean", "deviation").to_numpy().T[..., None]
    standard = (np.vstack([signal, rows]) - means) / np.where(deviations > 0, deviations, 1)
    strongest = 1 + int(rows.var(axis=1).argmax())
    return f"{label}: {channel}, strongest in mode {strongest}", {
        "modes": _charts.stacked_modes(signal, rows, standard, colour),
        "segments": _charts.segments(standard[strongest], colour),
    }


def _count_rows(counts: pl.DataFrame, labels: list[str]) -> list[list[object]]:
    """A heading, and a row for each method and activity."""
    fewest = counts.filter(channel="fewest")
    numbers = fewest["modes"].unique().sort().to_list()
    found = {(method, label, n): count for method, label, _, n, count in fewest.rows()}
    return [
        ["Activity", "Method", *numbers],
        *(
            [label, method.upper(), *(found.get((method, label, n), 0) for n in numbers)]
            for method in fewest["method"].unique().sort()
            for label in labels
        ),
    ]
