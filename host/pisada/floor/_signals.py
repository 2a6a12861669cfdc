"""What the pipeline sees in a recording: the filtered signal, and a model's inputs."""

from array import array
from dataclasses import dataclass

import micropython
import numpy as np
from numpy.typing import NDArray

from pisada.engines import Job, run_on_host
from pisada.errors import PisadaError
from pisada.floor._recording import FloorRecording
from pisada_device import records
from pisada_device.floor import codes, layout
from pisada_device.floor.line import LINE_SIZE, ZERO, high_passed, low_passed
from pisada_device.viper import ptr16, ptr32

_REACH = 8  # of the band filter, in samples


@dataclass(frozen=True)
class FootfallCodes:
    """A row for each footfall. `walk` counts from 0, and `codes` has a column for each name in
    `pisada_device.floor.codes.NAMES`.
    """

    time_s: NDArray[np.float64]
    walk: NDArray[np.int64]
    codes: NDArray[np.int64]


def footfall_codes(recording: FloorRecording, threshold: float | None = None) -> FootfallCodes:
    """The footfalls that a board would classify, and what it would give its model.

    Levels follow the recording's own unit, whatever gain its frames were given.
    """
    settings = recording.settings() | {"codes": True}
    settings["threshold"] = threshold_counts(threshold, recording.counts_per_unit)
    runs = recording.runs()
    time_s, walks, rows = [], [], []
    walk = -1
    for event in run_on_host(Job("floor", settings), runs):
        walk += event.kind == records.FIRST_STEP
        if event.kind == records.FOOTFALL:
            time_s.append(round(round(runs[event.run].start_s, 3) + event.time_ms / 1000, 3))
            walks.append(walk)
            rows.append(event.values[layout.FOOTFALL_SIZE :])
    table = np.array(rows, np.int64).reshape(-1, len(codes.NAMES))
    table[:, codes.LEVELS] -= 2 * codes.LEVELS_PER_OCTAVE * recording.octaves
    return FootfallCodes(np.array(time_s), np.array(walks, np.int64), table)


def threshold_counts(threshold: float | None, counts_per_unit: float) -> int | None:
    if threshold is None:
        return None
    if not 1 <= threshold * counts_per_unit < ZERO:
        raise PisadaError(
            f"A threshold of {threshold:g} is out of this signal's range. Give one between "
            f"{1 / counts_per_unit:.2g} and {ZERO / counts_per_unit:.3g}, in the signal's own "
            "unit, or leave it out."
        )
    return round(threshold * counts_per_unit)


def filtered(recording: FloorRecording) -> list[tuple[NDArray[np.float64], NDArray[np.float64]]]:
    """Times and the band-filtered signal in the recording's unit, for each stretch between gaps."""
    stretches = []
    for run in recording.runs():
        counts = np.ascontiguousarray(run.frames.view(np.int32)[:, 0])
        _band_filter(counts, len(counts), array("i", [0]), array("H", [ZERO] * LINE_SIZE))
        time_s = run.start_s + np.arange(len(counts)) / run.rate_hz
        stretches.append((time_s, counts / recording.counts_per_unit))
    return stretches


@micropython.viper  # type: ignore[untyped-decorator]
def _band_filter(counts: ptr32, count: int, rest: ptr32, line: ptr16) -> None:
    for at in range(count + _REACH):
        line[at % LINE_SIZE] = ZERO + (high_passed(counts[at], rest) if at < count else 0)
        if at >= _REACH:
            counts[at - _REACH] = low_passed(line, at - _REACH)
