"""Learns a person's template from a walk with the heel force sensor."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pisada import engines
from pisada.errors import PisadaError
from pisada.knee._angle import force_heel_strikes, knee_angle
from pisada.knee._recording import KneeRecording
from pisada.knee._template import Template, default_template
from pisada.knee.curves import Curve, cut_cycles, fit_curve
from pisada_device import records
from pisada_device.knee.strides import EARLIEST_DELAY_MS, LATEST_DELAY_MS

_FEWEST_STRIDES = 5
_SAME_STRIKE_S = 0.2
_LEAST_FOUND_SHARE = 0.5
_GOOD_FOUND_SHARE = 0.9


def template_from(curve: Curve, strike_delay_ms: int | None = None) -> Template:
    """Any fit's curve as a template. The delay is by default the shipped template's."""
    if strike_delay_ms is None:
        strike_delay_ms = default_template().strike_delay_ms
    angle_deg, sd_deg = (tuple(row.round(2).tolist()) for row in (curve.angle_deg, curve.sd_deg))
    try:
        return Template(angle_deg, sd_deg, strike_delay_ms, curve.fit, curve.strides)
    except ValueError as error:
        raise PisadaError(f"That curve makes no template: {error}. Use another walk.") from None


def learn_template(recording: KneeRecording, fit: str = "mean") -> tuple[Template, list[str]]:
    """The template and any warnings. `fit` is one of `curves.FITS`."""
    if not recording.has_gyro:
        raise PisadaError("A template needs both gyroscopes. Record the walk with them.")
    if recording.heel is None:
        raise PisadaError(
            "A template is cut at the force sensor's heel strikes, and this walk has no heel "
            "signal. Fit the sensor, or keep the shipped template."
        )
    contacts_s = force_heel_strikes(recording)
    cycles = cut_cycles(*knee_angle(recording), contacts_s, detrend=True)
    if len(cycles) < _FEWEST_STRIDES:
        raise PisadaError(
            f"The force sensor shows {len(cycles)} steady strides, and a template needs "
            f"{_FEWEST_STRIDES}. Walk on the level for 20 m or more, with it under the heel."
        )
    template = template_from(fit_curve(cycles, fit), strike_delay_ms=0)

    late_s = _after_nearest(contacts_s, _heel_strikes_s(recording, template))
    late_s = late_s[np.abs(late_s) <= _SAME_STRIKE_S]
    delay_ms = round(1000 * float(np.median(late_s))) if len(late_s) else None
    if len(late_s) < _LEAST_FOUND_SHARE * len(contacts_s) or not (
        delay_ms is not None and EARLIEST_DELAY_MS <= delay_ms <= LATEST_DELAY_MS
    ):
        raise PisadaError(
            "The force does not rise at the end of this leg's swings. Check that the sensor is "
            "under the heel of the leg with the IMUs, and that its signal rises under load."
        )
    warnings = []
    if len(late_s) < _GOOD_FOUND_SHARE * len(contacts_s):
        warnings.append(
            f"The template finds only {len(late_s)} of the force sensor's {len(contacts_s)} heel "
            "strikes in this walk. A steady walk on the level may give a better one."
        )
    return replace(template, strike_delay_ms=delay_ms), warnings


def _heel_strikes_s(recording: KneeRecording, template: Template) -> NDArray[np.float64]:
    runs = recording.runs()
    events = engines.run_on_host(engines.Job("knee", {"template": template.setting()}), runs)
    strides = (event for event in events if event.kind == records.KNEE_STRIDE)
    return np.array([runs[event.run].start_s + event.time_ms / 1000 for event in strides])


def _after_nearest(
    times_s: NDArray[np.float64], others_s: NDArray[np.float64]
) -> NDArray[np.float64]:
    if not len(others_s):
        return np.empty(0)
    return times_s - others_s[np.searchsorted((others_s[1:] + others_s[:-1]) / 2, times_s)]
