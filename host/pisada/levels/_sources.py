"""Epochs from a raw recording, or from either kind of file."""

from dataclasses import replace
from datetime import tzinfo
from pathlib import Path

import numpy as np

from pisada.engines import Job
from pisada.levels._actilife import is_count_export, read_counts
from pisada.levels._epochs import Epochs, on_grid
from pisada.placements import check_choices
from pisada.reader import read_recording
from pisada.recording import Recording
from pisada.results import Analysis, run_job
from pisada.settings import DEFAULTS

_JOLT_G = 0.15
_ENOUGH_SAMPLES = 1_000_000


def read_epochs(
    path: Path | str,
    *,
    zone: tzinfo | None = None,
    epoch_s: int | None = None,
    up: str | None = None,
    rate_hz: float | None = None,
    units: str | None = None,
) -> Epochs:
    """From an ActiLife export or a raw recording, as finely as it allows or summed to `epoch_s`."""
    if is_count_export(path):
        epochs = read_counts(path, zone=zone, epoch_s=epoch_s)
    else:
        epochs = count_recording(read_recording(path, rate_hz=rate_hz, units=units), up=up)
    return epochs.summed(epoch_s or epochs.epoch_s)


def count_recording(recording: Recording, *, up: str | None = None, engine: str = "host") -> Epochs:
    """In epochs of 1 s from its first sample, by the firmware's code."""
    check_choices("waist", model=None, up=up, settings=DEFAULTS)
    job = by_the_second(Job("waist", {"up": up}), recording)
    analysis = run_job(recording, job, engine, Analysis)
    return replace(on_grid(analysis.counts, start_s=0.0), warnings=analysis.warnings)


def by_the_second(job: Job, recording: Recording) -> Job:
    """A board's job, adapted to a file.

    In seconds, a gap costs no more than its own length. And a file can be looked through, so the
    vertical axis need not be guessed before the first walk: it is the one that holds gravity
    during the jolts, or all the time if there are none.
    """
    accel_g = recording.accel_g[:: len(recording.accel_g) // _ENOUGH_SAMPLES + 1]
    jolted = np.abs(np.linalg.norm(accel_g, axis=1) - 1) > _JOLT_G
    usual_g = np.median(np.abs(accel_g[jolted] if jolted.any() else accel_g), axis=0)
    return replace(
        job, settings=job.settings | {"epoch_s": 1, "likely_up": "xyz"[usual_g.argmax()]}
    )
