"""Renders sections into one HTML file, with Plotly inside it."""

from pathlib import Path

from plotly.offline import get_plotlyjs

from pisada.errors import PisadaError
from pisada.levels import ExportAnalysis
from pisada.report import _charts, _floor, _knee, _leg
from pisada.report._days import totals
from pisada.report._sections import Section
from pisada.templates import load_template
from pisada.wording import duration_text
from pisada_device import VERSION

_PART_BY_PLACEMENT = {
    "floor": "floor.html",
    "ankle": "leg.html",
    "foot": "leg.html",
    "knee": "knee.html",
}


def write_page(out: Path, title: str, sections: list[Section], note: str | None) -> None:
    template = load_template(
        Path(__file__).with_name("report.html"),
        duration=duration_text,
        thousands="{:,}".format,
        time_of_day=_time_of_day,
    )
    days = [day for section in sections for day in section.days]
    on_legs = [section for section in sections if "leg.html" in _parts(section)]
    leg_parts = dict(zip(map(id, on_legs), _leg.leg_parts(on_legs), strict=True))
    page = template.render(
        title=title,
        note=note,
        sections=sections,
        colours=_charts.colours_for(list(totals(*days).activity_s)),
        totals=totals,
        charts=_charts,
        floor=_floor,
        parts=_parts,
        knee=_knee.KneePage([section for section in sections if "knee.html" in _parts(section)]),
        leg_part=lambda section: leg_parts[id(section)],
        leg_days=[day for part in leg_parts.values() for day in part.days],
        zone_colours=_leg.ZONE_COLOURS,
        with_spread=_leg.with_spread,
        plotly_js=get_plotlyjs(),
        version=VERSION,
    )
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_text(page, encoding="utf-8")
    except OSError as error:
        raise PisadaError(
            f"{out} cannot be written ({error.strerror}). Give another place with --out."
        ) from None


def _parts(section: Section) -> list[str]:
    """A board that was flashed anew has had more than one placement."""
    if isinstance(section.analysis, ExportAnalysis):
        return ["levels.html"]
    names = section.facts.get("Placement", "").split(", ")
    return list(dict.fromkeys(_PART_BY_PLACEMENT.get(name, "body.html") for name in names))


def _time_of_day(seconds: float) -> str:
    minutes, rest_s = divmod(int(seconds), 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}:{rest_s:02d}"
