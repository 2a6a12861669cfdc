"""Analyses a floor recording with the firmware's own pipeline, and sets that up for a board."""

from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import numpy as np

from pisada.engines import Job
from pisada.errors import PisadaError
from pisada.floor._recording import FloorRecording
from pisada.floor._signals import FootfallCodes, footfall_codes, threshold_counts
from pisada.floor._vote import vote
from pisada.floor_models import FloorModel, read_floor_model
from pisada.results import Analysis, run_job
from pisada.settings import DEFAULTS, Settings
from pisada.timeline.floor import Footfall, Walk
from pisada_device.floor.line import ZERO
from pisada_device.frames import FINE_COUNTS_PER_G

_LEAST_RATE_HZ = 125  # for the band filter's 62 Hz
_MOST_NOISE_G = 0.0005  # beyond it, even a footfall of 2 mg is not clear
_NEARLY_CLIPPED = 0.7  # the band filter rounds off a clipped peak


@dataclass(kw_only=True)
class FloorAnalysis(Analysis):
    """Amplitudes are in `unit`: "g", or None for the recording's own.

    With a model, `votes` has the footfalls of each class, and `label` is the winner.
    """

    unit: str | None = "g"
    procedure: str = "corrected"
    label: str | None = None
    votes: dict[str, int] = field(default_factory=dict)
    near_tie: bool | None = None

    def facts(self) -> dict[str, str]:
        facts = {"Walks": str(len(self.walks))}
        if uneven := [
            abs(walk.step_time_asymmetry_percent)
            for walk in self.walks
            if walk.step_time_asymmetry_percent is not None
        ]:
            facts["Asymmetry"] = f"{np.median(uneven):.0f} % of the step time, in the median walk"
        if self.label is not None:
            share = f"{self.votes[self.label]} of {len(self.footfalls)} footfalls"
            facts["Label"] = f"{self.label} ({share}{', a near tie' if self.near_tie else ''})"
        return facts

    def to_json(self) -> dict[str, object]:
        fields = super().to_json()
        fields.pop("activities", None)
        fields |= {
            "unit": self.unit,
            "procedure": self.procedure,
            "footfalls": [_with(item, "end_s", "cadence_hz", "power") for item in self.footfalls],
            "walks": [_with(walk, "stride_time_s", "cadence_spm") for walk in self.walks],
        }
        if self.classes:
            fields |= {"label": self.label, "votes": self.votes, "near_tie": self.near_tie}
        return fields


def _with(item: Footfall | Walk, *properties: str) -> dict[str, object]:
    values = {name: getattr(item, name) for name in properties}
    return asdict(item) | {name: value and float(f"{value:.10g}") for name, value in values.items()}


def floor_job(model: Path | None, settings: Settings) -> Job:
    """For a board with an ADXL355."""
    if settings.procedure == "published":
        raise PisadaError(
            "The published procedure needs a whole recording, so a board cannot run it. Leave out "
            "--procedure here, and give it to `pisada analyze` with a raw recording."
        )
    device_file = None
    if model is not None:
        loaded = read_floor_model(model)
        loaded.require_board(model)
        device_file = loaded.device_file
    return Job("floor", _device_settings(settings, FINE_COUNTS_PER_G), device_file)


def _device_settings(settings: Settings, counts_per_unit: float) -> dict[str, object]:
    return {
        "threshold": threshold_counts(settings.threshold, counts_per_unit),
        "first_foot": settings.first_foot,
    }


def analyze_floor(
    recording: FloorRecording,
    *,
    model: Path | None = None,
    engine: str = "host",
    settings: Settings = DEFAULTS,
) -> FloorAnalysis:
    """Find footfalls and walks as a board would, and with a `model`'s folder their classes."""
    settings.check("floor")
    if not recording.stretches:
        raise PisadaError("The recording has no two samples in a row. Give a longer one.")
    if settings.procedure == "published":
        return _analyze_published(recording, model, engine, settings)

    loaded = None if model is None else read_floor_model(model)
    job = Job(
        "floor",
        _device_settings(settings, recording.counts_per_unit) | recording.settings(),
        loaded.device_file or None if loaded else None,
    )
    analysis = run_job(recording, job, engine, FloorAnalysis)
    analysis.unit = recording.unit
    analysis.rate_hz = round(recording.rate_hz, 3)
    analysis.warnings += _signal_warnings(recording, analysis)
    if loaded:
        found = footfall_codes(recording, settings.threshold)
        _label(analysis, loaded, found)
        analysis.warnings += loaded.mismatches(recording, found.codes, threshold=settings.threshold)
        analysis.warnings += _label_warnings(analysis, loaded)
    return analysis


def _analyze_published(
    recording: FloorRecording, model: Path | None, engine: str, settings: Settings
) -> FloorAnalysis:
    from pisada.floor.original import analyze_published  # which builds on this module

    if model is not None or engine != "host":
        raise PisadaError(
            "The published procedure runs only on the host, and its features are not those that a "
            "model takes. Leave out --model and --engine, or --procedure."
        )
    return analyze_published(
        recording,
        threshold=settings.threshold,
        spacing_s=settings.spacing,
        first_foot=settings.first_foot,
    )


def _label(analysis: FloorAnalysis, model: FloorModel, found: FootfallCodes) -> None:
    """Vote over the recording. A model that no board can run also labels everything else here."""
    classes = analysis.classes = model.classes
    if not analysis.footfalls:
        return
    probabilities = model.probabilities(found.codes)
    winner, counts, analysis.near_tie = vote(probabilities)
    analysis.label, analysis.votes = classes[winner], dict(zip(classes, counts, strict=True))
    if model.device_file:
        return
    analysis.footfalls = [
        replace(footfall, label=classes[index])
        for footfall, index in zip(analysis.footfalls, probabilities.argmax(axis=1), strict=True)
    ]
    for number, walk in enumerate(analysis.walks):
        winner, counts, near_tie = vote(probabilities[found.walk == number])
        analysis.walks[number] = replace(
            walk, label=classes[winner], votes=counts[winner], near_tie=near_tie
        )


def _label_warnings(analysis: FloorAnalysis, model: FloorModel) -> list[str]:
    if analysis.label is None:
        return ["No walk was found, so there is no label."]
    warnings = []
    if analysis.near_tie:
        counts = ", ".join(f"{name} {count}" for name, count in analysis.votes.items() if count)
        warnings.append(f"The vote is a near tie ({counts}), so the label is doubtful.")
    if model.card.experimental:
        warnings.append(
            "Age, sex and BMI from footfalls are experimental. Do not rely on the label."
        )
    return warnings


def _signal_warnings(recording: FloorRecording, analysis: FloorAnalysis) -> list[str]:
    warnings = []
    if recording.rate_hz < 0.99 * _LEAST_RATE_HZ:
        warnings.append(
            f"At {recording.rate_hz:.0f} Hz the recording misses part of a floor's ringing, so "
            "footfalls may be lost and their features are off. Record at 250 Hz or more."
        )
    if recording.unit and not analysis.walks and (noise_g := _noise(recording)) > _MOST_NOISE_G:
        warnings.append(
            f"The background is {1000 * noise_g:.2g} mg RMS, which hides footfalls of 1 to 2 mg. "
            "Check the units, and use an ADXL355 away from machines."
        )
    largest = ZERO / recording.counts_per_unit
    if recording.unit and any(item.peak > _NEARLY_CLIPPED * largest for item in analysis.footfalls):
        warnings.append(
            f"Footfalls come near {largest:.2g} g, above which they are clipped. If the signal is "
            "not in g, give --units."
        )
    return warnings


def _noise(recording: FloorRecording) -> float:
    """A robust RMS. Differences over a few samples leave out gravity and drift."""
    counts = np.concatenate([run.frames.view(np.int32)[:, 0] for run in recording.runs()])
    steps = np.abs(counts[3:] - counts[:-3])
    return 1.05 * float(np.median(steps)) / recording.counts_per_unit if len(steps) else 0.0
