"""Floor models: their card, and their answers for a footfall. See docs/floor-training.md."""

import hashlib
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisada import export, models
from pisada.errors import PisadaError
from pisada.export._oracle import our_outputs
from pisada_device.floor import codes

if TYPE_CHECKING:
    from pisada.floor import FloorRecording

__all__ = ["FloorCard", "FloorModel", "read_floor_model"]

_Array = NDArray[np.float64]

SOFTMAX_MLP, PLAIN_MLP, ANFC_LH = METHODS = ("softmax-mlp", "plain-mlp", "anfc-lh")
EXPERIMENTAL_TARGETS = ("age", "sex", "bmi")
TARGETS = ("label", "walker", *EXPERIMENTAL_TARGETS)
RECORDINGS, TABLES = "recordings", "feature tables"
WEIGHTS_FILE = "weights.json"
INPUT_SCALE = 1 / 32  # of an int8 input, in standard deviations of the training data

RATE_TOLERANCE = 0.1
_STRANGE_DEVIATIONS = 1.5  # the training footfalls lie near 0.9
_FEWEST_TO_JUDGE = 5


class Layer(NamedTuple):
    """`weights` has a row for each input."""

    weights: _Array
    biases: _Array


class Rules(NamedTuple):
    """A row for each rule. `shares` has a column for each class, the others for each input."""

    centres: _Array
    widths: _Array
    hedges: _Array
    shares: _Array

    def strengths(self, inputs: _Array) -> _Array:
        """Relative to the strongest rule: the products themselves would round to zero."""
        sharpness = self.hedges / (2 * self.widths**2)
        logs = 2 * inputs @ (sharpness * self.centres).T - inputs**2 @ sharpness.T
        logs -= (sharpness * self.centres**2).sum(axis=1)
        return np.asarray(np.exp(logs - logs.max(axis=1, keepdims=True)))


@dataclass(frozen=True)
class FloorCard:
    """What a floor model is for, and how good it is. See docs/models.md."""

    placement: str
    method: str
    target: str
    experimental: bool
    classes: list[str]
    site: str | None
    rate_hz: int
    recorded_rates_hz: list[float]
    unit: str | None
    settings: dict[str, Any]
    inputs: list[str]
    offsets: list[float]
    gains: list[float]
    training_data: dict[str, Any]
    held_out: dict[str, Any] | None
    weights_sha256: str
    weights_bytes: int
    arena_bytes: int | None
    multiply_accumulates: int | None
    command: str

    @property
    def needs_gyro(self) -> bool:
        return False

    @property
    def takes_tables(self) -> bool:
        return bool(self.settings["features_from"] == TABLES)

    @property
    def weights_file(self) -> str:
        return models.TFLITE_FILE if self.method == SOFTMAX_MLP else WEIGHTS_FILE


@dataclass(frozen=True)
class FloorModel(models.Model):
    """The softmax MLP has a `tflite`, and the other methods have `parameters`, in JSON.

    `device_file` is empty unless a board can run the model.
    """

    card: FloorCard
    parameters: bytes = b""

    @property
    def weights(self) -> bytes:
        return self.tflite or self.parameters

    @property
    def classes(self) -> list[str]:
        return self.card.classes

    def scaled(self, features: NDArray[Any], names: Sequence[str] = codes.NAMES) -> _Array:
        """`features` has a row for each footfall, and a column for each of `names`."""
        features = features[:, [names.index(name) for name in self.card.inputs]]
        return scale_inputs(features, np.array(self.card.offsets), np.array(self.card.gains))

    def probabilities(self, features: NDArray[Any], names: Sequence[str] = codes.NAMES) -> _Array:
        """A column for each class. Those of the softmax MLP are a board's, to the bit."""
        return classify(self.card.method, self.weights, self.scaled(features, names))

    def require_board(self, directory: Path) -> None:
        self.require_recordings(directory)
        if not self.device_file:
            raise PisadaError(
                f"The model in {directory} uses the method {self.card.method}, which runs only on "
                f"the host, in analyze and evaluate. For a board, train with the default method, "
                f"{SOFTMAX_MLP}."
            )

    def require_recordings(self, directory: Path) -> None:
        if self.card.takes_tables:
            raise PisadaError(
                f"The model in {directory} was trained on feature tables, whose values are defined "
                "differently from a board's, so it only evaluates such tables. Train on the "
                "recordings themselves."
            )

    def board_mismatches(self) -> list[str]:
        """Warnings about running it on a board's ADXL355."""
        if self.card.unit == "g":
            return []
        return [
            "The model was trained on an uncalibrated sensor, and a board measures in g. Its "
            "answers there mean little: train on recordings from the board."
        ]

    def mismatches(
        self,
        recording: "FloorRecording",
        features: NDArray[Any] | None = None,
        *,
        threshold: float | None = None,
    ) -> list[str]:
        """Warnings about a recording and its footfalls' codes. `threshold` is one set by hand."""
        card, found = self.card, []
        if recording.unit != card.unit:
            found.append(
                f"The model was trained on signals in {_unit_text(card.unit)}, and this one is in "
                f"{_unit_text(recording.unit)}. Its answers mean little: check --units."
            )
        rates_hz = card.recorded_rates_hz
        if not any(math.isclose(recording.rate_hz, hz, rel_tol=RATE_TOLERANCE) for hz in rates_hz):
            found.append(
                f"The model was trained on recordings at {_rates_text(rates_hz)}, and this one is "
                f"at {recording.rate_hz:.0f} Hz. Another sensor or filter can change the answers."
            )
        if threshold != card.settings["threshold"]:
            found.append("The model was trained with another threshold, so on other footfalls.")
        if features is not None and len(features) >= _FEWEST_TO_JUDGE:
            deviations = np.sqrt(np.mean(self.scaled(features) ** 2, axis=1))
            if np.median(deviations) > _STRANGE_DEVIATIONS:
                site = f" at the site {card.site!r}" if card.site else ""
                found.append(
                    f"These footfalls are unlike those that the model was trained on{site}. A "
                    "model holds for one floor, sensor and mounting: train one for this site."
                )
        return found


def read_floor_model(directory: Path) -> FloorModel:
    """A model of any method, for floor recordings."""
    model = models.read_model(directory)
    if not isinstance(model, FloorModel):
        raise models.wrong_placement(directory, model, "floor")
    model.require_recordings(directory)
    return model


def assemble(card: FloorCard, weights: bytes) -> FloorModel:
    """A card that contradicts itself raises what `models.read_model` reports as damage."""
    if hashlib.sha256(weights).hexdigest() != card.weights_sha256:
        raise PisadaError(
            f"{card.weights_file} is damaged, or not the one on the card. {models.REMEDY}"
        )
    _check_card(card)
    tflite = weights if card.method == SOFTMAX_MLP else b""
    if tflite:
        summary = export.inspect(tflite)
        found = math.prod(summary.input_shape), summary.output_size
    else:
        found = (
            len(card.inputs),
            classify(card.method, weights, np.zeros((1, len(card.inputs)))).size,
        )
    if found != (len(card.inputs), len(card.classes)):
        raise PisadaError(
            f"its card does not match the network's inputs or classes. {models.REMEDY}"
        )
    if not tflite:
        return FloorModel(card, b"", b"", weights)
    if card.takes_tables:
        return FloorModel(card, tflite, b"")
    names = ("classes", "inputs", "offsets", "gains", "unit")
    settings = {"version": codes.VERSION} | {name: getattr(card, name) for name in names}
    return FloorModel(card, tflite, models.pack(tflite, settings))


def _check_card(card: FloorCard) -> None:
    sound = (
        card.method in METHODS
        and card.target in TARGETS
        and card.unit in ("g", None)
        and "threshold" in card.settings
        and all(isinstance(name, str) for name in card.classes + card.inputs)
        and len(set(card.classes)) == len(card.classes)
        and len(card.inputs) == len(card.offsets) == len(card.gains)
        and all(map(math.isfinite, card.offsets + card.gains + card.recorded_rates_hz))
        and isinstance(card.training_data, dict)
    )
    if not sound:
        raise ValueError("the card's fields do not agree")
    if card.takes_tables:
        return
    made_for = card.rate_hz, card.settings["codes_version"]
    if made_for != (codes.RATE_HZ, codes.VERSION) or not set(card.inputs) <= set(codes.NAMES):
        raise PisadaError("it takes other features than this Pisada gives. Train the model again.")
    limited = [(n, -(2**15)) for n in card.offsets] + [(n, 0) for n in card.gains]
    if not all(isinstance(n, int) and least <= n < 2**15 for n, least in limited):
        raise ValueError("a board could not scale its inputs so")


def scale_inputs(features: NDArray[Any], offsets: NDArray[Any], gains: NDArray[Any]) -> _Array:
    """A board's integer arithmetic, which floats hold exactly."""
    steps = np.floor((features.astype(float) - offsets) * gains / 2**codes.GAIN_SHIFT + 0.5)
    return np.asarray(np.clip(steps, -128, 127) * INPUT_SCALE)


def classify(method: str, weights: bytes, inputs: _Array) -> _Array:
    if method == SOFTMAX_MLP:
        outputs = our_outputs(export.pack(weights), (inputs / INPUT_SCALE).astype(np.int8))
        return (outputs + 128.0) / 256
    if method == PLAIN_MLP:
        *hidden, last = read_layers(weights)
        for layer in hidden:
            inputs = np.tanh(inputs @ layer.weights + layer.biases)
        scores = inputs @ last.weights + last.biases
        scores -= scores.min(axis=1, keepdims=True, initial=0) - 1e-12
    else:
        rules = read_rules(weights)
        scores = rules.strengths(inputs) @ rules.shares
    return np.asarray(scores / scores.sum(axis=1, keepdims=True))


def read_layers(weights: bytes) -> list[Layer]:
    return [Layer(**_arrays(layer)) for layer in json.loads(weights)["layers"]]


def read_rules(weights: bytes) -> Rules:
    return Rules(**_arrays(json.loads(weights)["rules"]))


def weights_json(parameters: list[Layer] | Rules) -> bytes:
    fields: dict[str, object] = (
        {"rules": parameters._asdict()}
        if isinstance(parameters, Rules)
        else {"layers": [layer._asdict() for layer in parameters]}
    )
    return json.dumps(fields, default=lambda array: array.round(6).tolist()).encode() + b"\n"


def _arrays(fields: dict[str, Any]) -> dict[str, _Array]:
    return {name: np.array(values, float) for name, values in fields.items()}


def _unit_text(unit: str | None) -> str:
    return unit or "an uncalibrated unit"


def _rates_text(rates_hz: list[float]) -> str:
    return " or ".join(f"{hz:.0f}" for hz in rates_hz) + " Hz"
