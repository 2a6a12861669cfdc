"""Where the limits between normal, anomalous and rest come from."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pisada.leg._signals import Trace
from pisada_device.leg import swings

# The fixed limits stand about so far below a healthy walk.
_SHARE_OF_USUAL_PEAK = 0.7
_BELOW_USUAL_DB = 5
# For a person whose best walk is small, the limits of rest make room.
_NOISE_SHARE = 0.3
_LEAST_NOISE_DEG = 2.5
_REST_BELOW_NORMAL_DB = 10

_SOURCES = {
    "fixed": "Fixed thresholds",
    "recording": "Thresholds fitted to this recording, so not comparable between days",
    "person": "Thresholds from this person's calibration walk",
}


@dataclass(frozen=True)
class Thresholds:
    """`_deg` is for a step's amplitude, and `_db` for a window's level, re 1 deg²/Hz.

    `source` is "fixed", "recording" or "person". Only the published procedure uses `stride_hz`.
    """

    source: str
    normal_deg: float
    noise_deg: float
    normal_db: float
    rest_db: float
    stride_hz: float

    def setting(self) -> dict[str, object]:
        return asdict(self)


FIXED = Thresholds(**swings.FIXED)  # type: ignore[arg-type]
LOWEST = replace(FIXED, noise_deg=_LEAST_NOISE_DEG, rest_db=0.0)


def thresholds_text(setup: Mapping[str, Any]) -> str:
    """One sentence on the thresholds in a pipeline's description, or in a log's setup."""
    used = setup.get("swing_thresholds")
    if not used:
        return "Without a gyroscope, steps are not classed as normal or anomalous."
    return (
        f"{_SOURCES.get(used['source'], 'Thresholds')}: normal above {used['normal_deg']:g}° and "
        f"{used['normal_db']:g} dB, rest below {used['noise_deg']:g}° or {used['rest_db']:g} dB."
    )


def for_recording(traces: list[Trace], start: Thresholds) -> Thresholds:
    amplitudes_deg, levels_db = _walking(traces)
    return replace(
        start,
        source="recording",
        normal_deg=two_means(amplitudes_deg, start.normal_deg),
        normal_db=two_means(levels_db[levels_db >= start.rest_db], start.normal_db),
    )


def for_person(traces: list[Trace], stride_hz: float) -> Thresholds:
    """The walk is taken as this person's normal."""
    amplitudes_deg, levels_db = _walking(traces)
    normal_deg = _SHARE_OF_USUAL_PEAK * float(np.median(amplitudes_deg))
    normal_db = float(np.median(levels_db)) - _BELOW_USUAL_DB
    noise_deg = min(FIXED.noise_deg, max(_LEAST_NOISE_DEG, _NOISE_SHARE * normal_deg))
    rest_db = min(FIXED.rest_db, normal_db - _REST_BELOW_NORMAL_DB)
    limits = (round(limit, 1) for limit in (normal_deg, noise_deg, normal_db, rest_db))
    return Thresholds("person", *limits, stride_hz=stride_hz)  # type: ignore[misc]


def two_means(values: NDArray[np.float64], limit: float) -> float:
    """The boundary that Lloyd's algorithm reaches from `limit`, or `limit` if a class is empty."""
    high = values > limit
    while high.any() and not high.all():
        limit = float(values[high].mean() + values[~high].mean()) / 2
        if np.array_equal(high, high := values > limit):
            break
    return round(limit, 1)


def _walking(traces: list[Trace]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    levels_deg = np.concatenate([trace.levels_deg[trace.stepping] for trace in traces])
    amplitudes_deg = np.concatenate([trace.amplitudes_deg for trace in traces])
    return amplitudes_deg, 20 * np.log10(np.maximum(levels_deg, 0.01))
