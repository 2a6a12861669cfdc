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
    strikes_s = [stride.heel_strike_s for stride in analysis.knee_strides]
    contacts_s = [contact.time_s for contact in analysis.heel_contacts]
    # A force sensor that has slipped from under the heel gives a few strides, or none.
    if contacts_s and 2 * len(contacts_s) >= len(strikes_s):
        cuts_s, cut_at = contacts_s, "the force sensor's heel strikes"
    else:
        cuts_s, cut_at = strikes_s, "the template's heel strikes"

    level = [stride for stride in analysis.knee_strides if stride.level and stride.stride_time_s]
    ends_s = np.array([stride.heel_strike_s for stride in level])
    starts_s = ends_s - [stride.stride_time_s or 0 for stride in level]
    walked = _walked((starts_s + ends_s) / 2, analysis)
    starts_s, ends_s = np.append(starts_s[walked], np.inf), ends_s[walked]

    def is_level(middles_s: Array) -> NDArray[np.bool_]:
        return np.asarray(starts_s[np.searchsorted(ends_s, middles_s)] <= middles_s)

    cycles = cut_cycles(time_s, angle_deg, cuts_s, detrend=detrend, wanted=is_level)
    if len(cycles) < FEWEST_STRIDES:
        steady = cut_cycles(time_s, angle_deg, cuts_s, detrend=detrend)
        if len(steady) >= FEWEST_STRIDES:
            return Walk(steady, cut_at, [_NOT_LEVEL])
    return Walk(cycles, cut_at, [])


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
