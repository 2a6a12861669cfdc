"""Analyses a recording with the firmware's own pipeline for its placement."""

from pathlib import Path

from pisada import levels, template_models
from pisada.errors import PisadaError
from pisada.floor import FloorRecording, analyze_floor
from pisada.knee import KneeRecording, analyze_knee
from pisada.leg import analyze_leg
from pisada.models import read_model
from pisada.placements import check_choices, make_job
from pisada.recording import Recording
from pisada.results import Analysis, run_job
from pisada.settings import DEFAULTS, Settings
from pisada_device.placements import LEG

__all__ = ["Analysis", "analyze"]

_RECORDING_TYPES = {"floor": FloorRecording, "knee": KneeRecording}


def analyze(
    recording: Recording | FloorRecording | KneeRecording | levels.Epochs,
    placement: str,
    *,
    model: Path | None = None,
    up: str | None = None,
    engine: str = "host",
    settings: Settings = DEFAULTS,
    limits: levels.Limits | None = None,
) -> Analysis:
    """Find what a board at `placement` would: steps and bouts, and whatever else it has.

    `model` is a model's folder, in place of the shipped one. `up` is the axis that points up in
    standing. `engine` is "host" or "micropython"; the two give the same result. At the waist
    `limits` judge the counts, and `recording` may be counts alone, from `levels.read_counts`.
    """
    check_choices(placement, model=model, up=up, settings=settings)
    limits = limits or levels.DEFAULT_LIMITS
    is_export = isinstance(recording, levels.Epochs)
    if placement != "waist" and (is_export or limits != levels.DEFAULT_LIMITS):
        raise PisadaError(
            f"Counts, wear and levels are for the waist, not the {placement}. "
            "Give --placement waist, if that is where the sensor was."
        )
    if not (is_export or isinstance(recording, _RECORDING_TYPES.get(placement, Recording))):
        raise PisadaError(f"That is no recording from the {placement}. Read it with `read_for`.")

    if isinstance(recording, FloorRecording):
        return analyze_floor(recording, model=model, engine=engine, settings=settings)
    if isinstance(recording, KneeRecording):
        return analyze_knee(recording, model=model, up=up, engine=engine, settings=settings)
    method = read_model(model).card.method if model else None
    if model and method == "templates" and placement == "waist":
        return template_models.analyze_counts(recording, model, up, engine, settings, limits)
    if isinstance(recording, levels.Epochs):
        return levels.analyze_export(recording, limits, settings.epoch, model=model, up=up)
    if placement in LEG:
        return analyze_leg(recording, placement, up=up, engine=engine, settings=settings)

    relabel = None
    if model and method == "cascade":
        from pisada.cascade._analysis import labeller  # which loads much of SciPy

        relabel, model = labeller(model, placement, recording, up, engine), None
    has_gyro = recording.gyro_dps is not None
    job = make_job(placement, model=model, up=up, has_gyro=has_gyro)
    analysis = (
        levels.analyze_waist(recording, job, engine, limits, settings.epoch)
        if placement == "waist"
        else run_job(recording, job, engine, Analysis)
    )
    if relabel:
        relabel(analysis)
    elif analysis.classes and not has_gyro:
        analysis.warnings.append(
            "There is no gyroscope signal, so activities come from the accelerometer-only model."
        )
    return analysis
