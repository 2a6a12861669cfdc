"""The cohort's report: one HTML file that opens offline."""

from dataclasses import dataclass
from itertools import cycle
from pathlib import Path

from plotly.offline import get_plotlyjs

from pisada.cohort import _charts
from pisada.cohort._charts import Measure
from pisada.cohort._groups import BY_BOTH, Estimate, Group, contrasts, groupings
from pisada.cohort._plan import FAILED, INVALID, NO_PERSON, NO_RECORDING, SEVERAL, WARNING
from pisada.cohort._tables import Cohort, activity_columns
from pisada.cohort._tasks import Choices
from pisada.levels import LEVELS
from pisada.template_models import SUMMARY_GROUPS
from pisada.templates import load_template
from pisada_device import VERSION

_HEADINGS = {
    FAILED: "Recordings that could not be used",
    NO_RECORDING: "People without a recording",
    NO_PERSON: "Recordings without a person",
    INVALID: "People with too few valid days",
    SEVERAL: "People with several recordings",
    WARNING: "Warnings",
}
# Rest is cool and movement is warm, as in the other reports.
_LEVEL_COLOURS = ("#a9d5f0", "#009e73", "#e69f00", "#a33b00")
_ACTIVITY_COLOURS = ("#a9d5f0", "#e69f00", "#cc79a7", "#d55e00", "#6b2400", "#009e73", "#6f5bb5")
_PER_DAY, _OF_WEAR, _OF_INTERVALS = "min/day", "% of wear", "% of intervals"
_PUBLISHED_FLOOR_PCT = 75


@dataclass(frozen=True)
class _Part:
    """One way of measuring. `shares` add up to the whole; the groups are `compared` on a few."""

    name: str
    tabulated: list[Measure]
    compared: list[Measure]
    shares: list[Measure]
    floor_pct: int

    def has_figures_for(self, groups: list[Group]) -> bool:
        return any(len(group.values(share.column)) for group in groups for share in self.shares)


def write_page(cohort: Cohort, title: str, choices: Choices, out: Path) -> None:
    divided = groupings(cohort.persons)
    nobody = Group("everyone", cohort.persons.clear(), cohort.persons.height)
    everyone = divided.get("", [nobody])[0]
    parts = [_levels(everyone), _activities(choices)]
    parts = [part for part in parts if part.has_figures_for([everyone])]
    template = load_template(
        Path(__file__).with_name("cohort.html"), thousands="{:,}".format, figure=_figure
    )
    page = template.render(
        title=title,
        choices=choices,
        everyone=everyone,
        divided=divided,
        by_both=BY_BOTH,
        contrasts=contrasts(divided),
        parts=parts,
        notes={text: cohort.notes.filter(kind=kind).to_dicts() for kind, text in _HEADINGS.items()},
        failed=len(cohort.failed),
        charts=_charts,
        interval=_interval,
        plotly_js=get_plotlyjs(),
        version=VERSION,
    )
    out.write_text(page, encoding="utf-8")


def _levels(everyone: Group) -> _Part:
    compared = [
        Measure("sedentary_pct", "Sedentary", _OF_WEAR),
        Measure("mvpa_minutes", "Moderate to vigorous", _PER_DAY),
    ]
    tabulated = [
        Measure("wear_minutes", "Wear", _PER_DAY, 0),
        *(
            Measure(f"{name}_minutes", name.capitalize(), _PER_DAY, int(name in LEVELS[2:]))
            for name in LEVELS
        ),
        *compared[::-1],
    ]
    if len(everyone.values("steps")):
        tabulated.append(Measure("steps", "Steps", "a day", 0))
    shares = [
        Measure(f"{name}_pct", name, _OF_WEAR, colour=colour)
        for name, colour in zip(LEVELS, _LEVEL_COLOURS, strict=True)
    ]
    return _Part("levels", tabulated, compared, shares, 0)


def _activities(choices: Choices) -> _Part:
    classes = choices.model.classes if choices.model else []
    shares = [
        Measure(f"activity_{name}_pct", name, _OF_INTERVALS, 2, colour)
        for name, colour in zip(classes, cycle(_ACTIVITY_COLOURS), strict=False)
    ]
    least, _, most = SUMMARY_GROUPS
    compared = [
        Measure(f"{name}_pct", name.replace("_", " ").capitalize(), _OF_INTERVALS, 2)
        for name in (least, most)
        if f"{name}_pct" in activity_columns(choices)
    ]
    if len(compared) < 2:  # a user's own classes: the least intense, and the most
        return _Part("activities", shares, shares[:1] + shares[-1:], shares, _PUBLISHED_FLOOR_PCT)
    return _Part("activities", compared + shares[1:], compared, shares, _PUBLISHED_FLOOR_PCT)


def _figure(value: float, measure: Measure, sign: str = "") -> str:
    return f"{value:{sign}z,.{measure.decimals}f}".replace("-", "\N{MINUS SIGN}")


def _interval(estimate: Estimate, measure: Measure, *, signed: bool = False) -> str:
    """That of a mean ends where the measure does."""
    if estimate.margin is None:
        return "no interval"
    low, high = estimate.mean - estimate.margin, estimate.mean + estimate.margin
    if not signed:
        low, high = max(low, 0), min(high, measure.most)
    return " to ".join(_figure(edge, measure, "+" * signed) for edge in (low, high))
