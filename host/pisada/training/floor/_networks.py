"""The two multilayer perceptrons. Inputs are in standard deviations, and classes are numbers."""

import warnings
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pisada.floor_models import Layer

_Array = NDArray[np.float64]

# What an ATmega328P has room for: int8 weights and int32 biases in flash, one layer in RAM.
MOST_BYTES = 2400
WIDEST_LAYER = 48

_STEPS = 600
_BATCH = 128
_LEARNING_RATE = 0.02
_WEIGHT_DECAY = 0.002
_INPUT_NOISE = 0.4

_PLAIN_LAYERS = (20, 10)
_PLAIN_PENALTY = 2.0
_PLAIN_ITERATIONS = 150


def fit_softmax(inputs: _Array, classes: NDArray[np.intp], rng: np.random.Generator) -> list[Layer]:
    """One ReLU layer, as wide as fits, by Adam on the cross-entropy.

    A site yields few footfalls, so each batch gets fresh noise. Every class is drawn as often.
    """
    counts = np.bincount(classes)
    input_count, class_count = inputs.shape[1], len(counts)
    hidden = (MOST_BYTES - 4 * class_count) // (input_count + 4 + class_count)
    layers = [
        Layer(rng.normal(0, fan_in**-0.5, (fan_in, fan_out)), np.zeros(fan_out))
        for fan_in, fan_out in pairwise((input_count, min(hidden, WIDEST_LAYER), class_count))
    ]
    first, last = layers
    arrays = [*first, *last]
    means, squares = ([np.zeros_like(array) for array in arrays] for _ in range(2))
    batches = rng.choice(len(classes), (_STEPS, _BATCH), p=1 / (class_count * counts[classes]))
    one_hot = np.eye(class_count)
    for step, rows in enumerate(batches, 1):
        noisy = inputs[rows] + rng.normal(0, _INPUT_NOISE, (_BATCH, input_count))
        active = np.maximum(noisy @ first.weights + first.biases, 0)
        errors = (_softmax(active @ last.weights + last.biases) - one_hot[classes[rows]]) / _BATCH
        blame = errors @ last.weights.T * (active > 0)
        gradients = (
            noisy.T @ blame + _WEIGHT_DECAY * first.weights,
            blame.sum(axis=0),
            active.T @ errors + _WEIGHT_DECAY * last.weights,
            errors.sum(axis=0),
        )
        rate = _LEARNING_RATE * (1 - step / _STEPS) * (1 - 0.99**step) ** 0.5 / (1 - 0.9**step)
        for array, gradient, mean, square in zip(arrays, gradients, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            array -= rate * mean / (np.sqrt(square) + 1e-8)
    return layers


def fit_plain(inputs: _Array, classes: NDArray[np.intp], rng: np.random.Generator) -> list[Layer]:
    """Two tanh layers and a linear output for each class, on the squared error."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor

    network = MLPRegressor(
        hidden_layer_sizes=_PLAIN_LAYERS,
        activation="tanh",
        solver="lbfgs",
        alpha=_PLAIN_PENALTY,
        max_iter=_PLAIN_ITERATIONS,
        random_state=int(rng.integers(2**31)),
    )
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        network.fit(inputs, np.eye(classes.max() + 1)[classes])
    return list(map(Layer, network.coefs_, network.intercepts_))


def _softmax(logits: _Array) -> _Array:
    powers = np.exp(logits - logits.max(axis=1, keepdims=True))
    return np.asarray(powers / powers.sum(axis=1, keepdims=True))
