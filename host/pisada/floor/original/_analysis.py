"""The published procedure's result, in the form that the corrected one gives."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pisada.errors import PisadaError
from pisada.floor._analysis import FloorAnalysis
from pisada.floor._even import Stretch, even_stretches
from pisada.floor._recording import FloorRecording
from pisada.floor.original._procedure import SPACING_S, THRESHOLD_G, filtered, find_footfalls
from pisada.settings import Settings
from pisada.timeline import Bout, Gap, Span
from pisada.timeline.floor import make_walk

_QUIET_WINDOW_S = 0.1
_SAFE_SIGMAS = 4
_LONGEST_TRIAL_S = 60


def analyze_published(
    recording: FloorRecording,
    *,
    threshold: float | None = None,
    spacing_s: float | None = None,
    first_foot: str | None = None,
) -> FloorAnalysis:
    """Take every peak above `threshold` for a footfall, and the whole recording for one walk.

    `threshold` is in the recording's unit, 0.35 mg by default. Impacts are more than `spacing_s`
    apart, 0.408 by default. A gap in the recording begins another walk.
    """
    Settings(
        procedure="published", threshold=threshold, spacing=spacing_s, first_foot=first_foot
    ).check("floor")
    if threshold is None and recording.unit is None:
        raise PisadaError(
            "The published threshold is 0.35 mg, but this recording is not in g. Give --threshold "
            "in its own unit, or name that with --units."
        )
    threshold = threshold or THRESHOLD_G
    spacing_s = spacing_s or SPACING_S
    stretches = even_stretches(recording)
    if not stretches:
        raise PisadaError("The recording has no two samples in a row. Give a longer one.")

    spans = [Span(round(part.start_s, 3), round(part.end_s, 3)) for part in stretches]
    analysis = FloorAnalysis(
        placement="floor",
        duration_s=spans[-1].end_s,
        rate_hz=round(recording.rate_hz, 3),
        classes=[],
        setup={"threshold": threshold, "spacing_s": spacing_s},
        warnings=list(recording.warnings),
        unit=recording.unit,
        procedure="published",
        measured=spans,
        gaps=[
            Gap(before.end_s, after.start_s, "no samples in the file")
            for before, after in pairwise([Span(0.0, 0.0), *spans])
            if after.start_s > before.end_s
        ],
    )
    for x in map(filtered, stretches):
        if found := find_footfalls(x, threshold, spacing_s):
            # Feet may have fallen in a gap, so sides are known only before the first.
            side = None if analysis.walks else first_foot
            walk, footfalls = make_walk(found, side, recording.unit)
            analysis.walks.append(
                replace(walk, noise=_noise(x), threshold=threshold, threshold_by_hand=True)
            )
            analysis.footfalls += footfalls
            analysis.step_times_s += [footfall.time_s for footfall in footfalls]
            analysis.bouts.append(Bout(walk.start_s, walk.end_s, walk.footfalls))
    analysis.warnings += _cautions(analysis, threshold)
    return analysis


def _noise(x: Stretch) -> float:
    """The RMS in the pauses between footfalls: of the window that is quieter than three in four."""
    length = min(math.ceil(_QUIET_WINDOW_S * x.rate_hz), len(x.values))
    windows = x.values[: len(x.values) // length * length].reshape(-1, length)
    return float(np.sqrt(np.percentile(np.mean(windows**2, axis=1), 25)))


def _cautions(analysis: FloorAnalysis, threshold: float) -> list[str]:
    cautions = []
    noise = max((walk.noise or 0 for walk in analysis.walks), default=0)
    if threshold < _SAFE_SIGMAS * noise:
        cautions.append(
            f"The fixed threshold is only {threshold / noise:.1f} times the noise, so noise counts "
            "as footfalls wherever nobody walks. Raise --threshold, or leave --procedure out."
        )
    if breaks := sum(walk.sequences - 1 for walk in analysis.walks):
        cautions.append(
            f"{breaks} interval(s) are uneven, as after a missed or a false impact. "
            "Left and right may be swapped from the first of them on."
        )
    if short := sum(footfall.cut_short for footfall in analysis.footfalls):
        cautions.append(f"{short} footfall(s) have fewer than eight peaks, and end at their last.")
    if analysis.gaps:
        cautions.append(f"The recording has {len(analysis.gaps)} gap(s). Each begins another walk.")
    if analysis.duration_s > _LONGEST_TRIAL_S:
        cautions.append("The published procedure takes a whole recording for one walk.")
    return cautions
