"""The knee's curve, fits and compare."""

import json
import re
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pisada.cli import options
from pisada.cli.terminal import print_facts, print_table, tell, warn
from pisada.errors import PisadaError
from pisada.settings import Settings
from pisada.wording import percent_text

if TYPE_CHECKING:
    from pisada.knee.curves import Curve, Cycles
    from pisada.knee.curves.walks import Walk

_LEVELS_APART_DEG = 5
_WALK_HELP = "A recording, or a day of the study, as in 2026-03-01."
_Walks = Annotated[list[str], typer.Argument(metavar="WALK...", help=_WALK_HELP)]
_Fit = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        help="mean, polynomial, gaussian, fourier, network, dense, rnn or lstm. "
        "The second to the fifth take a size, as in fourier-6.",
    ),
]
_Detrend = Annotated[
    bool, typer.Option("--detrend", help="Take slow changes out of a recording's angle.")
]
_Person = Annotated[str | None, typer.Option(metavar="ID", help="Whose day of the study.")]
Seed = Annotated[
    int, typer.Option(metavar="N", min=0, max=2**32 - 1, help="For all that is random.")
]


def curve(
    walks: _Walks,
    fit: _Fit = "mean",
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the curve, as .csv or .json.")
    ] = None,
    detrend: _Detrend = False,
    template: options.Template = None,
    study: options.StudyFolder = options.DEFAULT_STUDY,
    person: _Person = None,
    rate: options.Rate = None,
    units: options.Units = None,
    seed: Seed = 0,
    as_json: options.AsJson = False,
) -> None:
    """Give one person's knee curve, with its 95 % band."""
    from pisada.knee.curves import fit_curve, write_curve

    if out and any(out.resolve() == Path(walk).resolve() for walk in walks):
        raise PisadaError(f"{out} is one of the recordings. Give another file with --out.")
    reader = _Reader(detrend, template, study, person, rate, units)
    fitted = fit_curve(reader.cycles(walks), fit, seed=seed)
    if out:
        write_curve(out, fitted)
        tell(f"Wrote {out}")
    if as_json:
        print(json.dumps(fitted.to_json()))
    else:
        print_facts({"Fit": fitted.fit, **fitted.figures()})


def fits(
    walks: _Walks,
    fit: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only this fit, as for `curve`. Give it again for more."),
    ] = None,
    deep: Annotated[
        bool, typer.Option("--deep", help="Add dense, rnn and lstm, which need the train extra.")
    ] = False,
    detrend: _Detrend = False,
    template: options.Template = None,
    study: options.StudyFolder = options.DEFAULT_STUDY,
    person: _Person = None,
    rate: options.Rate = None,
    units: options.Units = None,
    seed: Seed = 0,
    as_json: options.AsJson = False,
) -> None:
    """Compare the ways to fit a knee curve, on strides that they did not see."""
    from pisada.knee.curves._fits import DEEP_FITS, PUBLISHED_FITS, score_fits, split_strides

    cycles = _Reader(detrend, template, study, person, rate, units).cycles(walks)
    names = dict.fromkeys([*(fit or PUBLISHED_FITS), *(DEEP_FITS if deep else ())])
    scores = score_fits(cycles, list(names), seed=seed)
    parts = zip(("training", "validation", "test"), split_strides(cycles, seed), strict=True)
    counts = {name: len(part) for name, part in parts}
    if as_json:
        print(json.dumps({"strides": counts, "fits": [asdict(score) for score in scores]}))
        return
    print_facts({"Strides": ", ".join(f"{count} {name}" for name, count in counts.items())})
    print_table(
        ("Fit", "Parameters", "Training RMSE, °", "Test RMSE, °", "Test R²", "Test in band"),
        *(
            (
                *(s.fit, s.parameters, f"{s.training_rmse_deg:.2f}", f"{s.rmse_deg:.2f}"),
                *(f"{s.r_squared:.4f}", percent_text(s.in_band)),
            )
            for s in scores
        ),
    )


def compare(
    before: Annotated[
        str, typer.Argument(metavar="BEFORE", help=f"{_WALK_HELP} Or a .json curve.")
    ],
    after: Annotated[str, typer.Argument(metavar="AFTER", help="The same.")],
    fit: _Fit = "mean",
    detrend: _Detrend = False,
    template: options.Template = None,
    study: options.StudyFolder = options.DEFAULT_STUDY,
    person: _Person = None,
    rate: options.Rate = None,
    units: options.Units = None,
    as_json: options.AsJson = False,
) -> None:
    """Compare two walks' knee curves, by correlation and by error in degrees."""
    from pisada.knee.curves import compare_curves

    reader = _Reader(detrend, template, study, person, rate, units)
    first, second = reader.curve(before, fit), reader.curve(after, fit)
    difference = compare_curves(first, second)
    if as_json:
        curves = {"before": first.summary(), "after": second.summary()}
        print(json.dumps(difference.to_json() | curves))
        return
    print_facts(difference.figures())
    rows = first.figures(), first.figures().values(), second.figures().values()
    print_table(("", before, after, "Change"), *zip(*rows, first.changes_to(second), strict=True))


@dataclass(frozen=True)
class _Reader:
    detrend: bool
    template: Path | None
    study: Path
    person: str | None
    rate: float | None
    units: str | None

    def curve(self, name: str, fit: str) -> "Curve":
        from pisada.knee.curves import fit_curve, read_curve

        if name.lower().endswith(".json"):
            return read_curve(name)
        cycles = self.cycles([name])
        try:
            return fit_curve(cycles, fit)
        except PisadaError as error:
            raise PisadaError(f"{name}: {error}") from None

    def cycles(self, names: list[str]) -> "Cycles":
        from pisada.knee.curves import Cycles

        walks = {name: self._day(name) or self._recording(name) for name in names}
        warn(f"{name}: {warning}" for name, walk in walks.items() for warning in walk.warnings)
        levels_deg = [walk.cycles.angle_deg.mean() for walk in walks.values() if walk.cycles]
        if levels_deg and (apart_deg := max(levels_deg) - min(levels_deg)) > _LEVELS_APART_DEG:
            warn([f"The walks are {apart_deg:.0f}° apart in mean angle, which widens the band."])
        return Cycles.pooled([walk.cycles for walk in walks.values()])

    def _day(self, name: str) -> "Walk | None":
        from pisada.knee.curves.walks import study_walk
        from pisada.study import Study

        if not re.fullmatch(r"\d{4}-\d\d-\d\d", name) or Path(name).is_file():
            return None
        if self.detrend or self.template:
            raise typer.BadParameter("a study's strides were cut on the board, as they are.")
        try:
            day = date.fromisoformat(name)
        except ValueError:
            raise PisadaError(f"There is no day {name}. Give year, month and day.") from None
        return study_walk(Study(self.study), day, self.person)

    def _recording(self, name: str) -> "Walk":
        from pisada.knee import analyze_knee
        from pisada.knee.curves.walks import recorded_walk
        from pisada.reader import read_knee

        recording = read_knee(name, rate_hz=self.rate, units=self.units)
        analysis = analyze_knee(recording, settings=Settings(template=self.template))
        try:
            walk = recorded_walk(recording, analysis, detrend=self.detrend)
        except PisadaError as error:
            raise PisadaError(f"{name}: {error}") from None
        warn(f"{name}: {warning}" for warning in analysis.warnings)
        return walk
