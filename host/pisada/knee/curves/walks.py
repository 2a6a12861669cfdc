"""The strides that a curve is made of: from a recording, from a log, or from a day of a study."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import compress

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from pisada.errors import PisadaError
from pisada.knee import KneeAnalysis, KneeRecording, knee_angle
from pisada.knee.curves._cycles import PHASES, Array, Cycles, cut_cycles
from pisada.knee.curves._fits import FEWEST_STRIDES
from pisada.study import Study
from pisada.timeline import Timeline
from pisada.timeline.knee import KneeCurve

_NOT_WALKING = ("running", "cycling")
_ENOUGH_WITH_A_ZERO = 10
_NO_STANDING = (
    "No still stand came before these strides, so their zero is assumed. The curve's shape and "
    "range hold, but not its level. Stand still with the knee straight for 2 s before walking."
)
_NOT_LEVEL = (
    "Too few strides match the template closely, so the curve is of all steady strides, stairs "
    "and running included. If this is how the person walks, learn a template of their own with "
    "`pisada knee template`."
)


@dataclass(frozen=True)
class Walk:
    """`cut_at` says in a few words where the heel strikes came from."""

    cycles: Cycles
    cut_at: str
    warnings: list[str]


def recorded_walk(
    recording: KneeRecording, analysis: KneeAnalysis, *, detrend: bool = False
) -> Walk:
    """Steady level walking, cut at the force sensor's heel strikes or else at the template's."""
    require_gyro(recording)
    return cut_walk(*knee_angle(recording, analysis.template), analysis, detrend=detrend)


def cut_walk(time_s: Array, angle_deg: Array, analysis: Timeline, *, detrend: bool = False) -> Walk:
    strides = analysis.knee_strides
    strikes_s = [stride.heel_strike_s for stride in strides]
    contacts_s = [contact.time_s for contact in analysis.heel_contacts]
    by_force = cut_cycles(time_s, angle_deg, contacts_s, detrend=detrend)
    by_template = cut_cycles(time_s, angle_deg, strikes_s, detrend=detrend)
    # A force sensor that has slipped from under the heel gives a few strides, or none.
    if len(by_force) and 2 * len(by_force) >= len(by_template):
        cycles, cut_at = by_force, "the force sensor's heel strikes"
    else:
        cycles, cut_at = by_template, "the template's heel strikes"

    middles_s = cycles.start_s + cycles.duration_s / 2
    ends = np.searchsorted(strikes_s, middles_s)
    level = np.array([*(stride.level for stride in strides), False])[ends]
    level &= np.array([*strikes_s, np.inf])[ends] < middles_s + cycles.duration_s
    if level.sum() >= FEWEST_STRIDES or len(cycles) < FEWEST_STRIDES:
        walked = _walked(middles_s[level], analysis)
        return Walk(cycles.where(level).where(walked), cut_at, [])
    return Walk(cycles, cut_at, [_NOT_LEVEL])


def walked_curves(timeline: Timeline) -> list[KneeCurve]:
    ends_s = np.array([curve.time_s for curve in timeline.knee_curves])
    return list(compress(timeline.knee_curves, _walked(ends_s, timeline)))


def logged_walk(curves: Sequence[KneeCurve]) -> Walk:
    """The strides that a board kept whole, at fewer phases. Each is dated by its end alone."""
    angle_deg = np.empty((0, len(PHASES)))
    if curves:
        logged_deg = np.array([curve.angle_deg for curve in curves])
        angle_deg = CubicSpline(np.linspace(0, 100, logged_deg.shape[1]), logged_deg, 1)(PHASES)
    ends_s = np.array([curve.time_s for curve in curves])
    cycles = Cycles(ends_s, np.zeros(len(curves)), angle_deg)
    cut_at = "the template's heel strikes, on the board"
    # Strides from an assumed zero would widen the band of those from a measured one.
    stood = np.array([curve.zero == "standing" for curve in curves], bool)
    if stood.sum() >= min(_ENOUGH_WITH_A_ZERO, len(cycles) / 2):
        return Walk(cycles.where(stood), cut_at, [])
    return Walk(cycles.where(~stood), cut_at, [_NO_STANDING])


def study_walk(study: Study, day: date, person: str | None = None) -> Walk:
    """`person` may be left out if only one has a knee curve on that local day."""
    if person is not None:
        study._require_person(person)
    wears, zone = study.wears(), study.timezone
    found: dict[date, dict[str, list[KneeCurve]]] = defaultdict(lambda: defaultdict(list))
    for stretch in (one for board in study.boards() for one in study.stretches(board)):
        its_wears = [wear for wear in wears if wear.board == stretch.board]
        for curve in walked_curves(stretch.timeline) if stretch.clock else []:
            wearers = (w.person for w in its_wears if w.start_s <= curve.time_s < w.end_s)
            wearer = next(wearers, f"board {stretch.board}")
            if person in (None, wearer):
                found[datetime.fromtimestamp(curve.time_s, zone).date()][wearer].append(curve)
    if day not in found:
        days = ", ".join(map(str, sorted(found)))
        raise PisadaError(
            f"{study.folder} has no knee curve{f' of {person}' if person else ''} on {day}. "
            + (f"Choose one of {days}." if found else "Run `pisada sync` with a knee board.")
        )
    curves, *others = found[day].values()
    if others:
        raise PisadaError(
            f"On {day} there are knee curves of {' and '.join(found[day])}. Give --person."
        )
    return logged_walk(curves)


def require_gyro(recording: KneeRecording) -> None:
    if not recording.has_gyro:
        raise PisadaError(
            "There is no knee angle without both gyroscopes. "
            "Give a recording with the columns thigh_gx to thigh_gz and shank_gx to shank_gz."
        )


def _walked(times_s: Array, timeline: Timeline) -> NDArray[np.bool_]:
    """A running knee matches the template too. A model that leaves no walking is not believed."""
    walked = np.ones(len(times_s), bool)
    for activity in timeline.activities:
        if activity.label in _NOT_WALKING:
            walked[slice(*np.searchsorted(times_s, [activity.start_s, activity.end_s]))] = False
    return walked if walked.sum() >= FEWEST_STRIDES else np.ones(len(times_s), bool)
