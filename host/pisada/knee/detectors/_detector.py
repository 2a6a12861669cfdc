"""A trained heel-strike detector: its answers, in NumPy, and its file."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import find_peaks
from scipy.special import expit

from pisada.cascade._network import lstm_states
from pisada.errors import PisadaError
from pisada.knee.detectors import _inputs
from pisada.knee.detectors._inputs import KINDS, RATE_HZ, WINDOW, Array, Floats, Signal

METHODS = ("lstm", "dense")
INPUTS = tuple(KINDS)

_FORMAT = "pisada-heel-strike-detector"
_VERSION = 1
_LARGEST_BYTES = 20_000_000
_REMEDY = "Give a file that `pisada knee train-detector` wrote."

_THRESHOLD = 0.5
_PEAKS_APART = round(0.4 * RATE_HZ)
_PEAK_REACH = 2
_LSTM_HOP = 5
_SETTLED = 25  # an LSTM's last outputs in a window, before which it has seen a second
_BATCH = 2000


@dataclass(frozen=True)
class Detector:
    """`weights` are in Keras's order. `people` are those that it learned from."""

    method: str
    input: str
    weights: list[Floats]
    people: list[str] = field(default_factory=list)

    def heel_strikes_s(self, signal: Signal) -> Array:
        found_s = [pick_peaks(run.time_s, self.probabilities(run.values)) for run in signal.runs()]
        return np.concatenate([np.empty(0), *found_s]).round(3)

    def probabilities(self, values: Array) -> Array:
        """Of a heel strike at each sample of a run. It is zero where the leg is still."""
        kind = KINDS[self.input]
        hop, told = (_LSTM_HOP, _SETTLED) if self.method == "lstm" else (1, 1)
        rows = _inputs.padded(values, extra=told - 1)
        firsts = hop * np.flatnonzero(_inputs.moving(rows, kind)[::hop])
        sums = np.zeros(len(rows) + told)
        for start in range(0, len(firsts), _BATCH):
            batch = firsts[start : start + _BATCH]
            outputs = self.outputs(_inputs.windows_at(rows, batch, kind))[:, -told:]
            np.add.at(sums, batch[:, None] + np.arange(told), outputs)
        return sums[told - 1 : told - 1 + len(values)] * hop / told

    def outputs(self, windows: Floats) -> Floats:
        """A row for each window: one probability, or from an LSTM one for each of its samples."""
        *hidden, last_weights, last_bias = self.weights
        if self.method == "lstm":
            states = lstm_states(windows.swapaxes(0, 1), *hidden)
            return np.asarray(expit(np.hstack([s @ last_weights for s in states]) + last_bias))
        layer = windows.reshape(len(windows), -1)
        for weights, biases in zip(hidden[::2], hidden[1::2], strict=True):
            layer = np.maximum(layer @ weights + biases, 0)
        return np.asarray(expit(layer @ last_weights + last_bias))


def pick_peaks(time_s: Array, probabilities: Array) -> Array:
    """The highest peak within 400 ms, timed by its centre of mass and so finer than a sample."""
    around = np.pad(probabilities, _PEAK_REACH)
    peaks, _ = find_peaks(around, height=_THRESHOLD, distance=_PEAKS_APART)
    offsets = np.arange(-_PEAK_REACH, _PEAK_REACH + 1)
    masses = around[peaks[:, None] + offsets]
    return np.asarray(time_s[peaks - _PEAK_REACH] + masses @ offsets / masses.sum(1) / RATE_HZ)


def write_detector(path: Path | str, detector: Detector) -> None:
    fields = {
        "format": _FORMAT,
        "version": _VERSION,
        "method": detector.method,
        "input": detector.input,
        "people": detector.people,
        "weights": [array.astype(float).round(6).tolist() for array in detector.weights],
    }
    path = Path(path)
    partial = path.with_name(path.name + ".partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_text(json.dumps(fields) + "\n", encoding="utf-8")
        partial.replace(path)
    except OSError as error:
        raise PisadaError(
            f"{path} cannot be written ({error.strerror}). Give another place with --out."
        ) from None


def read_detector(path: Path | str) -> Detector:
    try:
        with open(path, "rb") as file:
            fields = json.loads(file.read(_LARGEST_BYTES))
    except OSError as error:
        raise PisadaError(f"{path} cannot be read ({error.strerror}). {_REMEDY}") from None
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict) or fields.get("format") != _FORMAT:
        raise PisadaError(f"{path} is not a heel-strike detector, or is cut short. {_REMEDY}")
    if fields.get("version") != _VERSION:
        raise PisadaError(f"{path} is from another version of Pisada. Update, or train it again.")
    try:
        return _checked(fields)
    except (KeyError, TypeError, ValueError, IndexError):
        raise PisadaError(f"{path} is damaged. Train the detector again.") from None


def _checked(fields: dict[str, Any]) -> Detector:
    """Layers that do not fit each other show when a window is put through them."""
    weights = [np.array(array, np.float32) for array in fields["weights"]]
    detector = Detector(fields["method"], fields["input"], weights, [*map(str, fields["people"])])
    outputs = detector.outputs(np.ones((2, WINDOW, len(KINDS[detector.input].scales)), np.float32))
    width = {"lstm": WINDOW, "dense": 1}[detector.method]
    if outputs.shape != (2, width) or not all(np.isfinite(array).all() for array in weights):
        raise ValueError("the weights are not this network's")
    return detector
