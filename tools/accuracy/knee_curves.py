"""Prints the fits' figures in docs/knee-curves.md. It needs the `train` extra.

    python -m tools.accuracy.knee_curves

A walk is the level walking in one recording of one leg of HuGaDB's reporting people, as
`pisada knee curve` finds it. The fits are of each person's longest.
"""

from collections import defaultdict
from statistics import fmean

from pisada.cli.terminal import print_table
from pisada.knee import analyze_knee
from pisada.knee.curves import Cycles, compare_curves, fit_curve, score_fits
from pisada.knee.curves._fits import DEEP_FITS, PUBLISHED_FITS
from pisada.knee.curves.walks import recorded_walk
from tools.accuracy.knee_sets import Leg, hugadb

_FEWEST_STRIDES = 10


def _cycles(leg: Leg) -> Cycles:
    walk = recorded_walk(leg.recording, analyze_knee(leg.recording))
    return Cycles.pooled([] if walk.warnings else [walk.cycles])


def _print_fits(knees: list[Cycles]) -> None:
    scores = [score_fits(cycles, [*PUBLISHED_FITS, *DEEP_FITS]) for cycles in knees]
    print(f"{len(knees)} walks, {sum(map(len, knees))} strides")
    print_table(
        ("Fit", "Parameters", "RMSE, °", "R²", "In band, %"),
        *(
            (
                *(row[0].fit, row[0].parameters, f"{fmean(s.rmse_deg for s in row):.2f}"),
                f"{fmean(s.r_squared for s in row):.3f}",
                f"{100 * fmean(s.in_band for s in row):.1f}",
            )
            for row in zip(*scores, strict=True)
        ),
    )


def _print_comparisons(walks: dict[tuple[int, str], list[Cycles]]) -> None:
    curves = [
        (knee, fit_curve(cycles))
        for knee, parts in walks.items()
        for cycles in parts
        if len(cycles) >= _FEWEST_STRIDES
    ]
    groups = defaultdict(list)
    for number, (knee, first) in enumerate(curves):
        for other, second in curves[number + 1 :]:
            if knee == other or knee[0] != other[0]:
                name = "Two walks of one knee" if knee == other else "Two people"
                groups[name].append(compare_curves(first, second))
    print_table(
        ("", "Pairs", "Correlation", "RMSE, °", "Without the offset, °"),
        *(
            (
                *(name, len(pairs), f"{fmean(pair.correlation or 0 for pair in pairs):.4f}"),
                f"{fmean(pair.rmse_deg for pair in pairs):.1f}",
                f"{fmean(pair.shape_rmse_deg for pair in pairs):.1f}",
            )
            for name, pairs in groups.items()
        ),
    )


def main() -> None:
    walks = defaultdict(list)
    for leg in hugadb("reporting"):
        walks[leg.person, leg.name.rpartition("-")[2]].append(_cycles(leg))
    _print_comparisons(walks)
    longest: dict[int, Cycles] = {}
    for (person, _), parts in walks.items():
        longest[person] = max([*parts, longest.get(person, parts[0])], key=len)
    _print_fits(list(longest.values()))


if __name__ == "__main__":
    main()
