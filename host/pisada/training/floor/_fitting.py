"""From examples to scaling and weights, with nothing learned from any other footfall."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pisada import floor_models
from pisada.floor_models import INPUT_SCALE, scale_inputs, weights_json
from pisada.training.floor import _anfc, _networks, _tflite
from pisada.training.floor._examples import Examples
from pisada_device.floor.codes import GAIN_SHIFT

_Array = NDArray[np.float64]

_MOST_GAIN = 2**15 - 1


@dataclass(frozen=True)
class Fitted:
    method: str
    offsets: NDArray[np.number]
    gains: NDArray[np.number]
    weights: bytes

    def scaled(self, examples: Examples) -> _Array:
        return scale_inputs(examples.features, self.offsets, self.gains)

    def probabilities(self, examples: Examples) -> _Array:
        return floor_models.classify(self.method, self.weights, self.scaled(examples))


def fit(method: str, examples: Examples, rng: np.random.Generator) -> Fitted:
    """The outputs are in the order of `examples.classes`."""
    offsets, gains = _scaling(examples)
    inputs = scale_inputs(examples.features, offsets, gains)
    classes = np.searchsorted(examples.classes, examples.labels)
    if method == floor_models.SOFTMAX_MLP:
        layers = _networks.fit_softmax(inputs, classes, examples.walks, rng)
        weights = _tflite.convert(layers, inputs)
    elif method == floor_models.PLAIN_MLP:
        weights = weights_json(_networks.fit_plain(inputs, classes, rng))
    else:
        weights = weights_json(_anfc.fit_rules(inputs, classes, rng))
    return Fitted(method, offsets, gains, weights)


def _scaling(examples: Examples) -> tuple[NDArray[np.number], NDArray[np.number]]:
    """To mean 0 and standard deviation 1. A feature that never varies is switched off."""
    features = examples.features
    varies = np.ptp(features, axis=0) > 0
    offsets = features.mean(axis=0)
    gains = varies * 2**GAIN_SHIFT / INPUT_SCALE / np.where(varies, features.std(axis=0), 1)
    if examples.from_tables:
        return offsets, gains
    return np.rint(offsets).astype(int), np.minimum(np.ceil(gains), _MOST_GAIN).astype(int)
