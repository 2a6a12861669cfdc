"""analyze and report."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pisada.cli import options
from pisada.cli.terminal import print_facts, tell, warn
from pisada.errors import PisadaError
from pisada.settings import DEFAULTS, Settings
from pisada.wording import duration_text

if TYPE_CHECKING:
    from pisada.floor import FloorRecording
    from pisada.knee import KneeRecording
    from pisada.levels import Epochs
    from pisada.recording import Recording
    from pisada.results import Analysis


@options.with_settings()
def analyze(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Recordings or ActiLife count exports.")
    ],
    placement: options.Placement,
    model: options.Model = None,
    rate: options.Rate = None,
    units: options.Units = None,
    up: options.Up = None,
    engine: Annotated[
        str, options.one_of(("host", "micropython"), "What runs the firmware's code.")
    ] = "host",
    settings: Settings = DEFAULTS,
    non_wear: options.NonWear = None,
    valid: options.Valid = None,
    levels: options.Levels = None,
    days: options.Days = None,
    timezone: options.Timezone = None,
    as_json: options.AsJson = False,
) -> None:
    """Find steps, activities, levels, strides, freezes or footfalls in files, as a board would."""
    from pisada.analysis import analyze
    from pisada.levels import Epochs, Limits

    limits = Limits.parse(non_wear, valid, levels, days)
    settings.check(placement)
    failed = False
    for file in files:
        try:
            recording = _read(placement, file, rate, units, timezone, settings.epoch)
        except PisadaError as error:
            tell(f"Error: {error}")
            failed = True
            continue
        try:
            analysis = analyze(
                recording,
                placement,
                model=model,
                up=up,
                engine=engine,
                settings=settings,
                limits=limits,
            )
        except PisadaError as error:
            if not isinstance(recording, Epochs):
                raise
            tell(f"Error: {file}: {error}")  # its epoch or axes, which the next may not share
            failed = True
            continue
        warn(f"{file}: {warning}" for warning in analysis.warnings)
        if as_json:
            print(json.dumps({"file": file} | analysis.to_json()))
        else:
            _print_summary(file, analysis)
    if failed:
        raise typer.Exit(1)


@options.with_settings()
def report(
    sources: Annotated[
        list[Path] | None,
        typer.Argument(metavar="STUDY|FILE...", help="A study's folder, or recordings."),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Where to write.")] = Path(
        "report.html"
    ),
    person: Annotated[str | None, typer.Option(metavar="ID", help="Only this person.")] = None,
    study: options.StudyFolder = options.DEFAULT_STUDY,
    placement: options.OptionalPlacement = None,
    model: options.Model = None,
    rate: options.Rate = None,
    units: options.Units = None,
    up: options.Up = None,
    settings: Settings = DEFAULTS,
    non_wear: options.NonWear = None,
    valid: options.Valid = None,
    levels: options.Levels = None,
    days: options.Days = None,
    timezone: options.Timezone = None,
) -> None:
    """Write one HTML file that opens offline, on a study or on recordings.

    Days and recordings from an ankle or a foot can be compared side by side.
    """
    from pisada.analysis import analyze
    from pisada.levels import Limits
    from pisada.report import report_recordings, report_study
    from pisada.study import Study

    if out.is_dir() or out.suffix.lower() not in (".html", ".htm"):
        out /= "report.html"
    limits = Limits.parse(non_wear, valid, levels, days)
    first, *others = sources = sources or [study]
    if others or first.is_file() or (placement and not Study.exists(first)):
        if not placement:
            raise typer.BadParameter("a recording needs one.", param_hint="--placement")
        analysed = {}
        for name, source in zip(_short_names(sources), sources, strict=True):
            recording = _read(placement, source, rate, units, timezone, settings.epoch)
            analysis = analyze(
                recording, placement, model=model, up=up, settings=settings, limits=limits
            )
            warn(f"{name}: {warning}" for warning in analysis.warnings)
            analysed[name] = recording, analysis
        report_recordings(analysed, out)
    elif settings != DEFAULTS:
        raise typer.BadParameter("a study's results were made on the board. Set it in `flash`.")
    elif timezone:
        raise typer.BadParameter(
            "a study has its own. Set it with `pisada study timezone`.", param_hint="--timezone"
        )
    else:
        report_study(Study(first), out, person=person, limits=limits)
    print(out)


def _read(
    placement: str,
    path: Path | str,
    rate: float | None,
    units: str | None,
    timezone: str | None,
    epoch: int | None,
) -> "Recording | FloorRecording | KneeRecording | Epochs":
    from pisada.levels import is_count_export, read_counts
    from pisada.local_time import zone_named
    from pisada.reader import read_for

    zone = zone_named(timezone) if timezone else None
    if placement != "floor" and is_count_export(path):
        return read_counts(path, zone=zone, epoch_s=epoch)
    if zone:
        warn([f"{path}: --timezone was not used: a raw recording has no date."])
    return read_for(placement, path, rate_hz=rate, units=units)


def _short_names(paths: list[Path]) -> list[str]:
    """Every NGIMU export has a file of the same name."""
    names = [path.name for path in paths]
    return names if len(set(names)) == len(names) and all(names) else list(map(str, paths))


def _print_summary(file: str, analysis: "Analysis") -> None:
    from pisada.levels import ExportAnalysis

    facts = {
        "File": f"{file}, {duration_text(analysis.duration_s)} at {analysis.rate_hz:.1f} Hz",
        "Steps": f"{analysis.steps:,} in {len(analysis.bouts)} bout(s)",
    }
    if isinstance(analysis, ExportAnalysis):
        length = duration_text(analysis.duration_s)
        facts = {"File": f"{file}, {length} in epochs of {analysis.levels.epochs.epoch_s} s"}
    for label in analysis.classes:
        if spans := [activity for activity in analysis.activities if activity.label == label]:
            facts[f"  {label}"] = duration_text(sum(span.duration_s for span in spans))
    print_facts(facts | analysis.facts())
