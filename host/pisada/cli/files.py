"""analyze and report."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pisada.cli import options
from pisada.cli.terminal import print_facts, tell, warn
from pisada.errors import PisadaError
from pisada.settings import Settings
from pisada.wording import duration_text

if TYPE_CHECKING:
    from pisada.analysis import Analysis


def analyze(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Recordings, as CSV.")],
    placement: options.Placement,
    model: options.Model = None,
    rate: options.Rate = None,
    units: options.Units = None,
    up: options.Up = None,
    engine: Annotated[
        str, options.one_of(("host", "micropython"), "What runs the firmware's code.")
    ] = "host",
    procedure: options.Procedure = None,
    calibration: options.Calibration = None,
    thresholds: options.Thresholds = None,
    side: options.Side = None,
    threshold: options.Threshold = None,
    spacing: options.Spacing = None,
    first_foot: options.FirstFoot = None,
    as_json: options.AsJson = False,
) -> None:
    """Find steps, activities, strides, freezes or footfalls in recordings, as a board would."""
    from pisada.analysis import analyze
    from pisada.reader import read_for

    settings = Settings(
        procedure=procedure,
        calibration=calibration,
        thresholds=thresholds,
        side=side,
        threshold=threshold,
        spacing=spacing,
        first_foot=first_foot,
    )
    failed = False
    for file in files:
        try:
            recording = read_for(placement, file, rate_hz=rate, units=units)
        except PisadaError as error:
            tell(f"Error: {error}")
            failed = True
            continue
        analysis = analyze(
            recording, placement, model=model, up=up, engine=engine, settings=settings
        )
        warn(f"{file}: {warning}" for warning in analysis.warnings)
        if as_json:
            print(json.dumps({"file": file} | analysis.to_json()))
        else:
            _print_summary(file, analysis)
    if failed:
        raise typer.Exit(1)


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
    procedure: options.Procedure = None,
    calibration: options.Calibration = None,
    thresholds: options.Thresholds = None,
    side: options.Side = None,
    threshold: options.Threshold = None,
    spacing: options.Spacing = None,
    first_foot: options.FirstFoot = None,
) -> None:
    """Write one HTML file that opens offline, on a study or on recordings.

    Days and recordings from an ankle or a foot can be compared side by side.
    """
    from pisada.analysis import analyze
    from pisada.reader import read_for
    from pisada.report import report_recordings, report_study
    from pisada.study import Study

    if out.is_dir() or out.suffix.lower() not in (".html", ".htm"):
        out /= "report.html"
    settings = Settings(
        procedure=procedure,
        calibration=calibration,
        thresholds=thresholds,
        side=side,
        threshold=threshold,
        spacing=spacing,
        first_foot=first_foot,
    )
    first, *others = sources = sources or [study]
    if others or first.is_file() or (placement and not Study.exists(first)):
        if not placement:
            raise typer.BadParameter("a recording needs one.", param_hint="--placement")
        analysed = {}
        for name, source in zip(_short_names(sources), sources, strict=True):
            recording = read_for(placement, source, rate_hz=rate, units=units)
            analysis = analyze(recording, placement, model=model, up=up, settings=settings)
            warn(f"{name}: {warning}" for warning in analysis.warnings)
            analysed[name] = recording, analysis
        report_recordings(analysed, out)
    elif settings != Settings():
        raise typer.BadParameter("a study's results were made on the board. Set it in `flash`.")
    else:
        report_study(Study(first), out, person=person)
    print(out)


def _short_names(paths: list[Path]) -> list[str]:
    """Every NGIMU export has a file of the same name."""
    names = [path.name for path in paths]
    return names if len(set(names)) == len(names) and all(names) else list(map(str, paths))


def _print_summary(file: str, analysis: "Analysis") -> None:
    facts = {
        "File": f"{file}, {duration_text(analysis.duration_s)} at {analysis.rate_hz:.1f} Hz",
        "Steps": f"{analysis.steps:,} in {len(analysis.bouts)} bout(s)",
    }
    for label in analysis.classes:
        if spans := [activity for activity in analysis.activities if activity.label == label]:
            facts[f"  {label}"] = duration_text(sum(span.duration_s for span in spans))
    print_facts(facts | analysis.facts())
