"""Turns a user's choice of placement, model and mounting into a job for a pipeline."""

from pathlib import Path

from pisada.engines import Job
from pisada.errors import PisadaError, require_known
from pisada.models import Model, load_model
from pisada.settings import DEFAULT_EPOCH_S, DEFAULTS, Settings
from pisada_device.placements import AXES, LEG, NAMES


def check_choices(
    placement: str, *, model: Path | None, up: str | None, settings: Settings
) -> None:
    require_known("placement", placement, NAMES)
    settings.check(placement)
    if up is not None:
        require_known("axis", up, AXES)
    if placement == "floor" and up not in (None, "z", "-z"):
        raise PisadaError("On the floor only Z is read. Lay the sensor flat, and leave out --up.")
    if model is None and (settings.interval is not None or settings.axes is not None):
        raise PisadaError("--interval and --axes are for a template model. Give one with --model.")
    if placement in LEG and model is not None:
        raise PisadaError(f"The {placement} runs no model. Leave out --model.")


def chosen_model(
    placement: str, directory: Path | None, *, has_gyro: bool, settings: Settings
) -> Model | None:
    """As `load_model` gives it, with any settings in place of its card's."""
    model = load_model(placement, directory, has_gyro=has_gyro)
    return model and model.adjusted(interval_s=settings.interval, axes=settings.axes)


def make_job(
    placement: str,
    *,
    model: Path | None,
    up: str | None,
    has_gyro: bool,
    settings: Settings = DEFAULTS,
) -> Job:
    """The job of a board."""
    check_choices(placement, model=model, up=up, settings=settings)
    if placement == "floor":
        from pisada.floor import floor_job  # each is slow to load, and one is enough

        return floor_job(model, settings)
    if placement in LEG:
        from pisada.leg import leg_job

        return leg_job(placement, up=up, has_gyro=has_gyro, settings=settings)
    if placement == "knee":
        from pisada.knee import knee_job

        return knee_job(model=model, up=up, has_gyro=has_gyro, settings=settings)
    loaded = chosen_model(placement, model, has_gyro=has_gyro, settings=settings)
    chosen: dict[str, object] = {"up": up}
    if placement == "waist":
        chosen["epoch_s"] = int(settings.epoch or DEFAULT_EPOCH_S)
    return Job(placement, chosen, loaded.device_file if loaded else None)
