"""Analyses a recording from an ankle or a foot, and makes the job for a board worn there."""

from dataclasses import asdict, dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from pisada.engines import Job
from pisada.errors import PisadaError
from pisada.leg import _signals, _thresholds
from pisada.leg._calibration import read_calibration
from pisada.leg._summary import summarise
from pisada.recording import Recording
from pisada.results import Analysis, run_job
from pisada.settings import DEFAULTS, Settings
from pisada.timeline import strides
from pisada.wording import duration_text


@dataclass(kw_only=True)
class LegAnalysis(Analysis):
    """`job` is what ran."""

    job: Job | None = field(default=None, repr=False, compare=False)

    def facts(self) -> dict[str, str]:
        summary = summarise(self)
        facts = {}
        for label, steps in (("normal", summary.normal), ("anomalous", summary.anomalous)):
            if steps and self.setup["swing_thresholds"]:
                means = f", {steps.amplitude_deg:.0f} degrees" if steps.count else ""
                means += f", {steps.step_time_s:.2f} s a step" if steps.step_time_s else ""
                facts[f"  {label}"] = f"{steps.count:,}{means}"
        if self.strides:
            facts["Strides"] = f"{len(self.strides):,}"
            if lengths_m := [stride.length_m for stride in self.strides if stride.length_m]:
                estimate = " (estimated)" * any(stride.estimated for stride in self.strides)
                facts["Strides"] += f", {np.mean(lengths_m):.2f} m long{estimate}"
        return facts | {
            "Freezes": f"{summary.freezes}, {duration_text(summary.frozen_s or 0)} in all",
            "Rest": duration_text(summary.rest_s or 0),
            "Thresholds": _thresholds.thresholds_text(self.setup),
        }

    def to_json(self) -> dict[str, object]:
        fields = super().to_json() | {
            "freezes": [{"start_s": f.start_s, "end_s": f.end_s} for f in self.freezes],
            "zones": [asdict(zone) for zone in self.zones],
            "summary": asdict(summarise(self)),
        }
        if thresholds := self.setup.get("swing_thresholds"):
            fields |= {
                "step_labels": [swing.label for swing in self.swings],
                "step_amplitudes_deg": [abs(swing.amplitude_deg) for swing in self.swings],
                "thresholds": thresholds,
            }
        return fields | strides.to_json(self.strides)


def leg_job(
    placement: str, *, up: str | None = None, has_gyro: bool = True, settings: Settings = DEFAULTS
) -> Job:
    """For a board. `up` is accepted as for other placements, but the leg finds it for itself."""
    if settings.thresholds == "recording":
        raise PisadaError(
            "A board cannot fit thresholds to a day that is still to come. "
            "Leave out --thresholds, or give it a --calibration."
        )
    chosen: dict[str, object] = {"has_gyro": has_gyro, "procedure": settings.procedure}
    if settings.calibration:
        calibration = read_calibration(settings.calibration)
        calibration.require_placement(placement)
        chosen |= calibration.settings()
    if settings.thresholds == "fixed":
        chosen.pop("thresholds", None)
    if settings.side:
        chosen["side"] = settings.side
    return Job(placement, chosen)


def analyze_leg(
    recording: Recording,
    placement: str,
    *,
    up: str | None = None,
    engine: str = "host",
    settings: Settings = DEFAULTS,
) -> LegAnalysis:
    """Find steps and their class, strides and freezes, as a board at `placement` would."""
    fitted = settings.thresholds == "recording"
    has_gyro = recording.gyro_dps is not None and bool(recording.gyro_dps.any())
    fixed = replace(settings, thresholds="fixed") if fitted else settings
    job = leg_job(placement, up=up, has_gyro=has_gyro, settings=fixed)
    warnings = []
    if not has_gyro:
        warnings.append(
            "There is no gyroscope signal, so there are only steps and freezes, from the "
            "accelerometer: no strides, and no normal or anomalous steps."
        )
    elif recording.lacks_gravity():
        job = _with(job, has_gravity=False)
        warnings.append(
            "The acceleration has no gravity in it, so steps and strides come from the gyroscope "
            "alone, and stride length is not measured."
        )
    limits = _thresholds.FIXED
    if has_gyro and settings.procedure == "published" and "thresholds" not in job.settings:
        stride_hz = _signals.stride_hz(_signals.traces(recording, job))
        limits = replace(limits, stride_hz=stride_hz or limits.stride_hz)
        job = _with(job, thresholds=limits.setting())
    if has_gyro and fitted:
        limits = _thresholds.for_recording(_signals.traces(recording, job), limits)
        job = _with(job, thresholds=limits.setting())
        warnings.append(
            "Thresholds fitted to a recording can split even a healthy walk in two, and differ "
            "from day to day. To compare days, use `pisada calibrate`."
        )
    analysis = run_job(recording, job, engine, LegAnalysis)
    analysis.job = job
    analysis.warnings += warnings
    return analysis


def pitch_deg(
    recording: Recording, analysis: LegAnalysis
) -> list[tuple[float, NDArray[np.float32]]]:
    """For each run, its start in seconds and at 100 Hz the curve whose peaks are the steps.

    It is pitch less its mean over the last second. Without a gyroscope the list is empty.
    """
    if not (analysis.job and analysis.job.settings["has_gyro"]):
        return []
    return [(trace.start_s, trace.pitch_deg) for trace in _signals.traces(recording, analysis.job)]


def _with(job: Job, **changes: object) -> Job:
    return replace(job, settings=job.settings | changes)
