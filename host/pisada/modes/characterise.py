"""From a labels file to tables and plots of the modes of each activity."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import polars as pl

from pisada.errors import PisadaError, require_known, writing
from pisada.labels import read_labels
from pisada.modes import _tables, signals
from pisada.modes._decompose import METHODS, REALISATIONS, decompose
from pisada.modes._page import render
from pisada.training._checks import data_warnings
from pisada.training._corpus import read_recordings
from pisada.wording import listed

__all__ = ["Characterisation", "characterise"]

_FILES = ("modes.csv", "mode-counts.csv", "modes.html")
_ACCELERATIONS = {"body": signals.BODY, "total": signals.TOTAL}
_DIGITS = 6


@dataclass(frozen=True)
class Characterisation:
    """`modes` and `counts` are the two tables of docs/modes.md."""

    modes: pl.DataFrame
    counts: pl.DataFrame
    files: list[Path]
    warnings: list[str]


def characterise(
    labels: Path,
    out: Path,
    *,
    method: str | None = None,
    acceleration: str = "body",
    realisations: int = REALISATIONS,
    smoothing: int = 5,
    seed: int = 0,
    rate_hz: float | None = None,
    units: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Characterisation:
    """Decompose every 2.56 s window of `labels`, and write two tables and a page into `out`.

    `method` is "emd" or "iceemdan"; by default both are used. `acceleration` is "body", which has
    no gravity, or "total". `smoothing` is the odd number of spectral bins that are averaged to
    find a mode's band. `rate_hz` and `units` are as for `read_recording`.
    """
    say = progress or (lambda message: None)
    require_known("acceleration", acceleration, _ACCELERATIONS)
    if smoothing not in range(1, signals.WINDOW // 2, 2):
        raise PisadaError(f"Smooth over an odd number of bins, up to {signals.WINDOW // 2 - 1}.")
    splits = {
        name: partial(decompose, method=name, realisations=realisations, seed=seed)
        for name in ([method] if method else METHODS)
    }
    files = [out / name for name in _FILES]
    say("Reading the recordings")
    windows, warnings = _read(labels, rate_hz, units, files)
    with writing(out, "Give --out another folder."):
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()

    present = range(windows.signals.shape[1])
    channels = [*present[_ACCELERATIONS[acceleration]], *present[signals.GYRO]]

    def describe(name: str) -> pl.DataFrame:
        def report(done: int) -> None:
            say(f"{name}: {done:,} of {len(windows.signals):,} windows")

        return _tables.describe_windows(windows, channels, splits.get(name), smoothing, report)

    described = pl.concat(
        describe(name).with_columns(method=pl.lit(name)) for name in (_tables.RAW, *splits)
    )
    rounded = pl.col(pl.Float64).round_sig_figs(_DIGITS)
    modes = _tables.summarise(described).with_columns(rounded)
    counts = _tables.count_modes(described)
    facts = {"Labels": str(labels), "Band smoothing": f"{smoothing} bins"}
    if "iceemdan" in splits:
        facts["ICEEMDAN"] = f"{realisations} realisations, seed {seed}"
    page = render(windows, described, modes, counts, splits, facts, warnings)
    with writing(out, "Give --out another folder."):
        for file, text in zip(files, (modes.write_csv(), counts.write_csv(), page), strict=True):
            file.write_bytes(text.encode(errors="replace"))
    return Characterisation(modes, counts, files, warnings)


def _read(
    labels: Path, rate_hz: float | None, units: str | None, to_write: list[Path]
) -> tuple[signals.Windows, list[str]]:
    segments = read_labels(labels)
    recordings = read_recordings(segments, rate_hz, units)
    for file in to_write:
        if file.resolve() in (labels.resolve(), *recordings):
            raise PisadaError(f"The results would overwrite {file}. Give --out another folder.")
    warnings = data_warnings(segments, recordings)
    lacking = [file for file, recording in recordings.items() if recording.gyro_dps is None]
    if 0 < len(lacking) < len(recordings):
        warnings.append(f"{lacking[0].name} has no gyroscope signal, so all are left out.")
    windows = signals.labelled_windows(segments, recordings, gyro=not lacking, brief=False)
    if not windows.segments:
        raise PisadaError(
            f"{labels} has nothing to decompose. Label stretches of at least {signals.WINDOW_S} s "
            "that lie within their recordings."
        )
    if short := sorted({s.label for s in segments} - {s.label for s in windows.segments}):
        warnings.append(f"No stretch of {listed(short)} lasts a window of {signals.WINDOW_S} s.")
    return windows, warnings
