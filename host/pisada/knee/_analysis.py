"""Analyses a recording from the knee, and makes the job for a board worn there."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from statistics import fmean, median, stdev

from pisada.engines import Job
from pisada.knee._recording import KneeRecording
from pisada.knee._template import Template, default_template, read_template
from pisada.models import load_model
from pisada.results import Analysis, run_job
from pisada.settings import DEFAULTS, Settings
from pisada.timeline import Span
from pisada.timeline.knee import KneeStride

_FEWEST_FOR_VARIABILITY = 5
_FEWEST_FOR_A_WALK = 10


@dataclass(kw_only=True)
class KneeAnalysis(Analysis):
    """`template` is the one that was used."""

    template: Template | None = field(default=None, repr=False, compare=False)

    @property
    def range_of_motion_deg(self) -> float | None:
        """The median over the level strides."""
        return _range_deg(self.knee_strides)

    def facts(self) -> dict[str, str]:
        level = [stride for stride in self.knee_strides if stride.level]
        facts = {"Heel strikes": f"{len(self.knee_strides):,}, ending {len(level):,} level strides"}
        if self.heel_contacts:
            facts["  by the force sensor"] = f"{len(self.heel_contacts):,}"
        if level:
            facts["Range of motion"] = f"{self.range_of_motion_deg:.0f} degrees"
        if stood := [stride for stride in level if stride.zero == "standing"]:
            least_deg = median(stride.min_deg or 0 for stride in stood)
            most_deg = median(stride.max_deg or 0 for stride in stood)
            facts["Flexion"] = f"{least_deg:.0f} to {most_deg:.0f} degrees from standing"
        return facts

    def to_json(self) -> dict[str, object]:
        return super().to_json() | {
            "strides": [asdict(stride) for stride in self.knee_strides],
            "stride_bouts": [bout_summary(bout, self.knee_strides) for bout in self.knee_bouts],
            "range_of_motion_deg": self.range_of_motion_deg,
            "heel_contacts_s": [contact.time_s for contact in self.heel_contacts],
            "swapped": self.swapped,
        }

    @property
    def swapped(self) -> bool:
        """Whether the IMU that is called the thigh's was on the shank, by the end."""
        votes = [note.what for note in self.knee_notes if note.what in ("swapped", "unswapped")]
        return votes[-1:] == ["swapped"]

    def _cautions(self) -> list[str]:
        cautions = []
        if self.swapped:
            noticed_s = max(note.time_s for note in self.knee_notes if note.what == "swapped")
            cautions.append(
                "The thigh and shank IMUs are swapped: the one called the thigh's swings like a "
                f"shank. Angles and heel strikes allow for that from {noticed_s:.1f} s on, but "
                "activities do not. Exchange the two IMUs, or the file's thigh_ and shank_ columns."
            )
        zeros = [stride.zero for stride in self.knee_strides if stride.level]
        if len(self.knee_strides) >= _FEWEST_FOR_A_WALK and not zeros:
            cautions.append(
                "No stride is close to the template, so there is no range of motion or curve. "
                "If this was level walking, learn the wearer's own with `pisada knee template`."
            )
        if assumed := zeros.count("assumed"):
            cautions.append(
                f"No still stand came before {assumed} of {len(zeros)} level strides, so their "
                "zero is assumed. The range of motion holds, but a knee that does not straighten "
                "would not show. Stand still with the knee straight for 2 s before walking."
            )
        return cautions


def knee_job(
    *,
    model: Path | None = None,
    up: str | None = None,
    has_gyro: bool = True,
    has_heel: bool = False,
    settings: Settings = DEFAULTS,
) -> Job:
    """For a board, which finds out `has_gyro` and `has_heel` for itself."""
    loaded = load_model("knee", model, has_gyro=has_gyro)
    chosen = {"up": up, "has_gyro": has_gyro, "has_heel": has_heel}
    template = _template(settings).setting()
    return Job("knee", chosen | {"template": template}, loaded.device_file if loaded else None)


def analyze_knee(
    recording: KneeRecording,
    *,
    model: Path | None = None,
    up: str | None = None,
    engine: str = "host",
    settings: Settings = DEFAULTS,
) -> KneeAnalysis:
    """Find heel strikes, bouts, range of motion and activities, as a board at the knee would."""
    imus = {"thigh": recording.thigh, "shank": recording.shank}
    silent = [name for name, imu in imus.items() if imu.gyro_dps is None or not imu.gyro_dps.any()]
    has_heel = recording.heel is not None
    job = knee_job(model=model, up=up, has_gyro=not silent, has_heel=has_heel, settings=settings)
    analysis = run_job(recording, job, engine, KneeAnalysis)
    analysis.template = _template(settings)
    if silent:
        analysis.warnings.append(
            f"There is no gyroscope signal from the {' or the '.join(silent)}, so there are only "
            "activities: no knee angle, heel strikes or steps."
        )
    elif not analysis.knee_strides:
        analysis.warnings.append(
            "There is no walking, so the angle's zero is the first still pose. If the wearer was "
            "seated then, the angle is wrong: begin a recording standing."
        )
    elif has_heel and not analysis.heel_contacts:
        analysis.warnings.append(
            "The heel's force shows no heel strikes. Check that the sensor lies under this "
            "leg's heel, and that its signal rises under load."
        )
    analysis.warnings += analysis._cautions()
    return analysis


def _template(settings: Settings) -> Template:
    return read_template(settings.template) if settings.template else default_template()


def _range_deg(strides: Sequence[KneeStride]) -> float | None:
    ranges_deg = [stride.range_deg for stride in strides if stride.level and stride.range_deg]
    return float(median(ranges_deg)) if ranges_deg else None


def bout_summary(bout: Span, strides: Sequence[KneeStride]) -> dict[str, object]:
    first = bisect_left(strides, bout.start_s, key=lambda stride: stride.heel_strike_s)
    end = bisect_right(strides, bout.end_s, key=lambda stride: stride.heel_strike_s)
    strides = strides[first:end]
    times_s = [stride.stride_time_s for stride in strides if stride.stride_time_s]
    mean_s = fmean(times_s) if times_s else None
    varies = len(times_s) >= _FEWEST_FOR_VARIABILITY
    cv_percent = round(100 * stdev(times_s) / fmean(times_s), 1) if varies else None
    return asdict(bout) | {
        "strides": len(strides),
        "stride_time_s": mean_s and round(mean_s, 3),
        "stride_time_cv_percent": cv_percent,
        "cadence_spm": mean_s and round(120 / mean_s, 1),
        "range_of_motion_deg": _range_deg(strides),
    }
