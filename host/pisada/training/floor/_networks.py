"""The two multilayer perceptrons. Inputs are in standard deviations, and classes are numbers."""

import warnings
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pisada.floor_models import Layer

_Array = NDArray[np.float64]
_Numbers = NDArray[np.int64]

# What an ATmega328P has room for: int8 weights and int32 biases in flash, one layer in RAM.
_MOST_BYTES = 2400
_WIDEST_LAYER = 48

_STEPS = 400
_STEPS_PER_CLASS = 30
_BATCH = 128
_LEARNING_RATE = 0.02
_WEIGHT_DECAY = 0.002
_INPUT_PENALTY = 0.02  # on the length of each input's weights, so that useless inputs fade out
_INPUT_NOISE = 0.8  # at most, in standard deviations within a class

_PLAIN_LAYERS = (20, 10)
_PLAIN_PENALTY = 2.0
_PLAIN_ITERATIONS = 150


def fit_softmax(
    inputs: _Array, classes: _Numbers, walks: _Numbers, rng: np.random.Generator
) -> list[Layer]:
    """One ReLU layer, as wide as fits, by Adam on the cross-entropy."""
    input_count, class_count = inputs.shape[1], classes.max() + 1
    hidden = (_MOST_BYTES - 4 * class_count) // (input_count + 4 + class_count)
    first, last = (
        Layer(rng.normal(0, fan_in**-0.5, (fan_in, fan_out)), np.zeros(fan_out))
        for fan_in, fan_out in pairwise((input_count, min(hidden, _WIDEST_LAYER), class_count))
    )
    arrays = [*first, *last]
    means, squares = ([np.zeros_like(array) for array in arrays] for _ in range(2))
    steps = _STEPS + _STEPS_PER_CLASS * class_count
    for step, (batch, wanted) in enumerate(_batches(inputs, classes, walks, steps, rng), 1):
        active = np.maximum(batch @ first.weights + first.biases, 0)
        errors = (_softmax(active @ last.weights + last.biases) - wanted) / _BATCH
        blame = errors @ last.weights.T * (active > 0)
        lengths = np.linalg.norm(first.weights, axis=1, keepdims=True) + 1e-3
        gradients = (
            batch.T @ blame + (_WEIGHT_DECAY + _INPUT_PENALTY / lengths) * first.weights,
            blame.sum(axis=0),
            active.T @ errors + _WEIGHT_DECAY * last.weights,
            errors.sum(axis=0),
        )
        rate = _LEARNING_RATE * (1 - step / steps) * (1 - 0.99**step) ** 0.5 / (1 - 0.9**step)
        for array, gradient, mean, square in zip(arrays, gradients, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            array -= rate * mean / (np.sqrt(square) + 1e-8)
    return [first, last]


def _batches(
    inputs: _Array, classes: _Numbers, walks: _Numbers, count: int, rng: np.random.Generator
) -> Iterator[tuple[_Array, _Array]]:
    """Inputs and one-hot classes, each class as often as another.

    A site yields few walks. So every footfall gets noise, and is moved in one of the directions in
    which a whole walk was seen to stray from its class.
    """
    sizes = np.bincount(classes)
    class_means = _group_means(inputs, classes)
    strays = _group_means(inputs, walks * len(sizes) + classes) - class_means
    reach = _INPUT_NOISE * (inputs - class_means).std(axis=0)
    one_hot = np.eye(len(sizes))
    for rows in rng.choice(len(classes), (count, _BATCH), p=1 / (len(sizes) * sizes[classes])):
        batch = inputs[rows] + reach * rng.uniform(-1, 1, (_BATCH, len(reach)))
        batch += rng.normal(size=(_BATCH, 1)) * strays[rng.integers(len(strays), size=_BATCH)]
        yield batch, one_hot[classes[rows]]


def _group_means(inputs: _Array, groups: _Numbers) -> _Array:
    """For each row, the mean of its group."""
    _, members, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    sums = np.zeros((len(sizes), inputs.shape[1]))
    np.add.at(sums, members, inputs)
    return (sums / sizes[:, None])[members]


def fit_plain(inputs: _Array, classes: _Numbers, rng: np.random.Generator) -> list[Layer]:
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
