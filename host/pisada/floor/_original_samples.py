"""What the original firmware does to the sensor's samples, and how to undo it."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pisada.errors import PisadaError
from pisada.floor._recording import FloorRecording

HEADER = ("t(ms)", "Acel")
MS_PER_LINE = 1.165908826
NOMINAL_RATE_HZ = 1000 / MS_PER_LINE
SENSOR_RATE_HZ = 250
COUNTS_PER_G = 256_000

_WRAP_G = (1 << 16) / COUNTS_PER_G
_LINES_PER_SAMPLE = (2.5, 5.0)
_FEWEST_SAMPLES = 20
_PACE_SAMPLES = 250  # the pace of the lines is taken over this many samples
_WORTH_A_WARNING = 0.015  # the sensor's own clock is no better


def with_sign_mended(z_g: NDArray[np.float64], warnings: list[str]) -> NDArray[np.float64]:
    """The firmware sets bits 16 to 19 of a negative sample, so -1 g arrives as -0.232 g.

    The low bits are sound. Of the values that they could stand for, the nearest to -1 g is taken.
    """
    if not (z_g.max() < 0 and z_g.min() >= -_WRAP_G - 1e-6):
        return z_g
    warnings.append(
        "Every sample lies between -0.256 and 0 g, which is how the original firmware garbles a "
        "sensor that is upside down. They were moved back to about -1 g. Mount it with Z up."
    )
    return np.asarray(z_g - _WRAP_G * np.rint((z_g + 1) / _WRAP_G))


def on_sensor_clock(recording: FloorRecording) -> FloorRecording:
    """An original recording with each sample once, at the 250 Hz at which the sensor made them.

    The firmware sends a sample three or four times, at whatever pace the serial line allows.
    """
    found = _conversions(recording)
    if found is None:
        raise PisadaError(
            "The samples do not come three or four times each, as the original firmware sends "
            "them, so there is no other clock to recover. Use the file as it is."
        )
    rows, numbers = found
    stale = clock_warnings(recording)
    return replace(
        recording,
        time_s=numbers / SENSOR_RATE_HZ,
        z=recording.z[rows],
        xy=None if recording.xy is None else recording.xy[rows],
        warnings=[warning for warning in recording.warnings if warning not in stale],
    )


def clock_warnings(recording: FloorRecording) -> list[str]:
    """Says how far the file's clock is from the sensor's, over any two seconds."""
    found = _conversions(recording)
    if found is None or len(found[0]) <= 2 * SENSOR_RATE_HZ:
        return []
    rows, numbers = (column[:: 2 * SENSOR_RATE_HZ] for column in found)
    errors = np.diff(recording.time_s[rows]) * SENSOR_RATE_HZ / np.diff(numbers) - 1
    if np.abs(errors).max() < _WORTH_A_WARNING:
        return []
    return [
        f"Going by its repeated samples, durations on this file's clock are off by "
        f"{100 * errors.min():+.0f} to {100 * errors.max():+.0f} %. "
        "`pisada floor convert` puts it on the sensor's own clock."
    ]


def _conversions(recording: FloorRecording) -> tuple[NDArray[np.int64], NDArray[np.int64]] | None:
    """For each conversion that arrived, a row that holds it and its number. None if none repeat."""
    firsts = np.flatnonzero(np.diff(recording.z, prepend=np.nan) != 0)
    if len(firsts) < _FEWEST_SAMPLES:
        return None
    repeats = np.diff(firsts, append=len(recording.z))
    usual = float(np.median(repeats))
    if not _LINES_PER_SAMPLE[0] <= usual <= _LINES_PER_SAMPLE[1]:
        return None

    # In lines. Where lines were lost just before a new value, it began somewhere among them.
    intervals_s = np.diff(recording.time_s)
    steps = np.rint(intervals_s / np.median(intervals_s))
    lines = np.concatenate([[0], np.cumsum(steps)])
    starts = lines[firsts] - np.minimum(np.append(1, steps)[firsts], usual) / 2
    lengths = np.diff(starts, append=lines[-1] + 0.5)

    unbroken = lengths == repeats
    single = unbroken & (repeats >= 3) & (repeats <= _LINES_PER_SAMPLE[1])
    window = np.ones(min(_PACE_SAMPLES, len(firsts)))
    lines_near, samples_near = (np.convolve(v, window, "same") for v in (repeats * single, single))
    pace = (lines_near + usual) / (samples_near + 1)
    spanned = np.rint(lengths / pace).astype(np.int64)  # a run of 6 to 8 is two equal samples
    spanned[[0, -1]] = np.maximum(spanned[[0, -1]], 1)

    known = np.minimum(spanned, np.maximum(np.rint(repeats / pace), 1).astype(np.int64))
    within = np.arange(known.sum()) - (np.cumsum(known) - known).repeat(known)
    return firsts.repeat(known), (np.cumsum(spanned) - spanned).repeat(known) + within
