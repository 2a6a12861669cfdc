"""Makes a calibration from a short walk that somebody has watched."""

from dataclasses import replace

from pisada.errors import PisadaError
from pisada.leg import _signals, _thresholds
from pisada.leg._analysis import LegAnalysis, analyze_leg
from pisada.leg._calibration import Calibration
from pisada.recording import Recording
from pisada.settings import Settings
from pisada.timeline import strides

_FEWEST_STEPS = 12
_PLAUSIBLE_M_PER_DEG = 0.006, 0.04  # about 0.02 for an adult
_MOST_DISAGREEMENT = 0.2
_MOST_ANOMALOUS_SHARE = 0.25


def calibrate(
    recording: Recording,
    placement: str,
    *,
    distance_m: float | None = None,
    side: str | None = None,
) -> tuple[Calibration, list[str]]:
    """The calibration, and warnings. The walk is taken as this person's normal gait.

    `distance_m` is all that was walked in the recording. Without it the ankle gives no lengths.
    """
    analysis = analyze_leg(recording, placement, settings=Settings(side=side))
    assert analysis.job
    if not analysis.job.settings["has_gyro"]:
        raise PisadaError("A calibration needs a gyroscope signal. Record the walk with an IMU.")
    # A small walk must not be lost below the limits that it is about to replace.
    job = replace(
        analysis.job, settings=analysis.job.settings | {"thresholds": _thresholds.LOWEST.setting()}
    )
    traces = _signals.traces(recording, job)
    stride_hz = _signals.stride_hz(traces)
    if not stride_hz or sum(len(trace.amplitudes_deg) for trace in traces) < _FEWEST_STEPS:
        raise PisadaError(
            f"The walk has {analysis.steps} steps, too few to calibrate on. "
            "Record 20 or more without a stop."
        )
    warnings = list(analysis.warnings)
    anomalous = sum(swing.label == "anomalous" for swing in analysis.swings)
    if anomalous > _MOST_ANOMALOUS_SHARE * analysis.steps:
        warnings.append(
            f"By the fixed thresholds {anomalous} of these {analysis.steps} steps are anomalous. "
            "From now on such steps will count as this person's normal."
        )
    factor = None
    if distance_m is not None:
        factor = _use_distance(analysis, distance_m, warnings)
    elif placement == "ankle":
        warnings.append("Without --distance, the ankle gives no stride length or speed.")
    thresholds = _thresholds.for_person(traces, stride_hz)
    found_side = side or strides.side(analysis.strides)
    return Calibration(placement, thresholds, found_side, factor), warnings


def _use_distance(analysis: LegAnalysis, distance_m: float, warnings: list[str]) -> float | None:
    """On the ankle, metres for each degree of swing. The foot measures for itself."""
    if analysis.gaps:
        raise PisadaError("The walk has a gap, so it does not match the distance. Record it again.")
    if analysis.placement == "foot":
        measured_m = sum(stride.length_m or 0 for stride in analysis.strides)
        if not abs(measured_m - distance_m) <= _MOST_DISAGREEMENT * measured_m:
            warnings.append(
                f"The foot measured {measured_m:.1f} m, not {distance_m:g} m. Its own lengths are "
                "used. Check the distance, and that the sensor is tight on the shoe."
            )
        return None
    swung_deg = sum(stride.swing_deg or 0 for stride in analysis.strides)
    low, high = _PLAUSIBLE_M_PER_DEG
    if not (swung_deg and low <= distance_m / swung_deg <= high):
        raise PisadaError(
            f"{len(analysis.strides)} strides like these cannot cover {distance_m:g} m. "
            "Give --distance in metres, for all the walking in the recording."
        )
    return round(distance_m / swung_deg, 5)
