"""Recordings whose heel strikes are known, and how well each detector finds those."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pisada import labels as labels_file
from pisada.analysis import analyze
from pisada.errors import PisadaError
from pisada.knee import KneeRecording, force_heel_strikes, knee_angle
from pisada.knee.curves.walks import require_gyro
from pisada.knee.detectors._detector import Detector
from pisada.knee.detectors._inputs import Array, Signal, upright
from pisada.knee.detectors._scores import Score, score_heel_strikes
from pisada.reader import read_knee
from pisada.settings import Settings
from pisada.sheets import read_sheet
from pisada.timeline import Span

DTW = "DTW"

_COLUMNS = ("file", "time_s")
_FORMAT = "A table of heel strikes is a CSV file with the header file,time_s."


@dataclass(frozen=True)
class MarkedWalk:
    """`heel_strikes_s` are all those of the sensors' leg within `spans`."""

    file: Path
    person: str
    recording: KneeRecording
    heel_strikes_s: Array
    spans: list[Span]


def signal_of(recording: KneeRecording, input: str) -> Signal:
    require_gyro(recording)
    time_s, angle_deg = knee_angle(recording)
    knee = Signal(time_s, angle_deg[:, None])
    return upright(recording.shank, knee) if input == "imu" else knee


def detect(recording: KneeRecording, detector: Detector) -> Array:
    """The heel strikes, in seconds from the first sample."""
    return detector.heel_strikes_s(signal_of(recording, detector.input))


def score_detectors(
    walks: Sequence[MarkedWalk], detectors: Mapping[str, Detector], template: Path | None = None
) -> dict[str, dict[str, Score]]:
    """By detector and then by person. The first, "DTW", is the board's, with `template`."""
    scores: dict[str, dict[str, Score]] = {name: defaultdict(Score) for name in (DTW, *detectors)}
    for walk in walks:
        strides = analyze(walk.recording, "knee", settings=Settings(template=template)).knee_strides
        found_s = {DTW: np.array([stride.heel_strike_s for stride in strides])}
        found_s |= {name: detect(walk.recording, one) for name, one in detectors.items()}
        for name, times_s in found_s.items():
            scores[name][walk.person] += score_heel_strikes(
                walk.heel_strikes_s, times_s, walk.spans
            )
    return {name: dict(by_person) for name, by_person in scores.items()}


def read_marked_walks(
    labels: Path,
    heel_strikes: Path | None = None,
    *,
    rate_hz: float | None = None,
    units: str | None = None,
) -> list[MarkedWalk]:
    """The recordings of a labels file, with the times in `heel_strikes` or of the force sensor.

    The table names a recording in which nobody walks with no time.
    """
    spans: dict[tuple[Path, str], list[Span]] = defaultdict(list)
    for segment in labels_file.read_labels(labels, need_labels=False):
        spans[segment.file, segment.subject].append(Span(segment.start_s, segment.end_s))
    table = _read_table(heel_strikes) if heel_strikes else {}
    walks = []
    for (file, person), its_spans in spans.items():
        recording = read_knee(file, rate_hz=rate_hz, units=units)
        try:
            require_gyro(recording)
            strikes_s = _reference(recording, table.get(file))
        except PisadaError as error:
            raise PisadaError(f"{file}: {error}") from None
        end_s = float(recording.time_s[-1])
        if late := [span.start_s for span in its_spans if span.start_s >= end_s]:
            raise PisadaError(
                f"{labels}: a stretch begins at {late[0]:g} s, but {file.name} ends at "
                f"{end_s:.1f} s. Give seconds from the first sample."
            )
        inside = [span.within(0, end_s) for span in its_spans]
        walks.append(MarkedWalk(file, person, recording, strikes_s, inside))
    return walks


def _reference(recording: KneeRecording, listed_s: list[float] | None) -> Array:
    if listed_s is None:
        if recording.heel is None:
            raise PisadaError(
                "it has no heel column, and no table gives its heel strikes. Record with the "
                f"force sensor, or give --heel-strikes TABLE. {_FORMAT}"
            )
        if not len(strikes_s := force_heel_strikes(recording)):
            raise PisadaError(
                "its heel column shows no heel strike. If nobody walks in it, name it with no "
                "time in a table for --heel-strikes. Otherwise check the sensor, and record again."
            )
        return strikes_s
    if listed_s and max(listed_s) > recording.time_s[-1] + 1:
        raise PisadaError(
            f"it ends at {recording.time_s[-1]:.1f} s, but has a heel strike at "
            f"{max(listed_s):g}. Give the times in seconds from the first sample."
        )
    return np.unique(listed_s)


def _read_table(path: Path) -> dict[Path, list[float]]:
    sheet = read_sheet(path, _COLUMNS, (), _FORMAT)
    times_s: dict[Path, list[float]] = {}
    for line in sheet.rows:
        where = f"{path}, line {line}"
        file = labels_file._find(path, sheet.cell(line, "file"))
        if not file.is_file():
            raise PisadaError(
                f"{where}: there is no file {file}. Give paths relative to the table."
            )
        times_s.setdefault(file, [])
        if text := sheet.cell(line, "time_s"):
            time_s = labels_file._seconds(text, sheet.delimiter, where)
            if not 0 <= time_s < math.inf:
                raise PisadaError(f"{where}: give the time in seconds from the first sample.")
            times_s[file].append(time_s)
    return times_s
