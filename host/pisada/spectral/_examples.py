"""Turns trials into examples: for each sensor, the spectrum of one angle, on one grid."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from pisada.spectral._onset import onset_bin
from pisada.spectral._trials import Trial

WINDOW_S = 256 / 56.35  # 256 of HuGaDB's samples

_Array = NDArray[np.float64]

_ORDER, _STOP_DB = 8, 80
_WHOLE_BINS, _WINDOW_BINS = 1337, 129
_HIGHEST_HZ = 30
_SHORTEST_S = 1


class _Piece(NamedTuple):
    """One example's samples. `angles` is (sample, sensor), and `accel` (sample, sensor, axis)."""

    person: str
    label: str
    rate_hz: float
    angles: _Array
    accel: _Array


@dataclass(frozen=True)
class Examples:
    """`spectra` is (example, sensor, bin), and `moments` (example, sensor, 6 or none)."""

    people: NDArray[np.str_]
    labels: NDArray[np.str_]
    grid_hz: _Array
    spectra: _Array
    moments: _Array

    @cached_property
    def onsets_hz(self) -> _Array:
        bins = np.apply_along_axis(onset_bin, 2, self.spectra, self.grid_hz[1])
        return np.asarray(self.grid_hz[bins])

    def features(
        self, sensors: Sequence[int], share: float = 1, edge_hz: float | None = None
    ) -> list[_Array]:
        """The spectra side by side, and the moments if there are any.

        Bins above `share` of the band are left out. Those below `edge_hz`, or with None below each
        spectrum's own onset, are zeroed, so that every example keeps the same length.
        """
        bins = round(share * len(self.grid_hz))
        edges_hz = self.onsets_hz[:, sensors, None] if edge_hz is None else edge_hz
        band = self.spectra[:, sensors, :bins] * (self.grid_hz[:bins] >= edges_hz)
        groups = band, self.moments[:, sensors]
        return [group.reshape(len(group), -1) for group in groups if group.size]


def make_examples(
    trials: Sequence[Trial], *, literal: bool, windows: bool, high_pass_hz: float
) -> Examples:
    """An example is all that one person did of one activity, or else a window.

    The `literal` method loses posture and intensity, and leaves a 0 Hz bin that dwarfs the others.
    The corrected one takes the angle's mean away, and adds each axis's mean and deviation.
    """
    top_hz = min([_HIGHEST_HZ, *(trial.rate_hz / 2 for trial in trials)])
    grid_hz = np.linspace(0, top_hz, _WINDOW_BINS if windows else _WHOLE_BINS)
    people, labels, spectra, moments = [], [], [], []
    for piece in (_windows if windows else _wholes)(trials, high_pass_hz):
        angles = piece.angles if literal else piece.angles - piece.angles.mean(axis=0)
        if windows:
            angles = angles * np.hanning(len(angles))[:, None]
        sizes = np.abs(np.fft.rfft(angles, axis=0))
        sizes /= np.maximum(sizes.max(axis=0), 1e-12)
        own_hz = np.fft.rfftfreq(len(angles), 1 / piece.rate_hz)
        spectra.append([np.interp(grid_hz, own_hz, column) for column in sizes.T])
        both = np.hstack([piece.accel.mean(axis=0), piece.accel.std(axis=0)])
        moments.append(both[:, :0] if literal else both)
        people.append(piece.person)
        labels.append(piece.label)
    return Examples(
        np.array(people), np.array(labels), grid_hz, np.array(spectra), np.array(moments)
    )


def high_passed(accel: _Array, rate_hz: float, edge_hz: float) -> _Array:
    """Chebyshev, type II: `edge_hz` ends the stop band. It starts as if settled."""
    sections = signal.cheby2(_ORDER, _STOP_DB, edge_hz, "highpass", fs=rate_hz, output="sos")
    return np.asarray(signal.sosfilt(sections, accel - accel[0], axis=0))


def unsigned_angles(accel: _Array) -> _Array:
    """Between each vector and the sensor's y-z plane."""
    return np.asarray(np.arctan2(np.abs(accel[..., 0]), np.hypot(accel[..., 1], accel[..., 2])))


def _angles(trial: Trial, high_pass_hz: float) -> _Array:
    """Of the whole trial, since the filter takes longer to settle than standing up does."""
    return unsigned_angles(high_passed(trial.accel, trial.rate_hz, high_pass_hz))


def _wholes(trials: Sequence[Trial], high_pass_hz: float) -> Iterator[_Piece]:
    rate_hz = min((trial.rate_hz for trial in trials), default=1)
    parts = defaultdict(list)
    for trial in trials:
        angles = _angles(trial, high_pass_hz)
        for segment in trial.segments:
            rows = trial.rows(segment)
            # The nearest samples at one rate, so that stretches can be joined.
            at = np.arange(rows.start, rows.stop - 0.5, trial.rate_hz / rate_hz).round().astype(int)
            parts[segment.subject, segment.label].append((angles[at], trial.accel[at]))
    for (person, label), found in parts.items():
        angles, accel = map(np.concatenate, zip(*found, strict=True))
        if len(angles) >= _SHORTEST_S * rate_hz:
            yield _Piece(person, label, rate_hz, angles, accel)


def _windows(trials: Sequence[Trial], high_pass_hz: float) -> Iterator[_Piece]:
    """They overlap by half, and have the label of their middle, as a monitor's would."""
    for trial in trials:
        angles = _angles(trial, high_pass_hz)
        half = round(WINDOW_S * trial.rate_hz / 2)
        middles = np.arange(half, len(angles) - half + 1, half)
        for segment in trial.segments:
            rows = trial.rows(segment)
            for middle in middles[(middles >= rows.start) & (middles < rows.stop)]:
                at = slice(middle - half, middle + half)
                yield _Piece(
                    segment.subject, segment.label, trial.rate_hz, angles[at], trial.accel[at]
                )
