"""A bidirectional LSTM, a dense layer and softmax, in NumPy."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from pisada.cascade._inputs import views

_Array = NDArray[np.float32]


class Network(NamedTuple):
    """`means` and `deviations` standardise each row.

    The LSTM's arrays hold the forward direction and then the backward one. Their columns are the
    gates in Keras's order: input, forget, cell, output.
    """

    means: _Array
    deviations: _Array
    input_weights: _Array
    state_weights: _Array
    gate_biases: _Array
    class_weights: _Array
    class_biases: _Array

    def probabilities(self, rows: _Array, segments: str) -> _Array:
        """`rows` is by window, time and row. The result has a column for each class."""
        standard = (rows - self.means) / self.deviations
        return np.asarray(np.mean([self.read(view) for view in views(standard, segments)], axis=0))

    def read(self, sequences: _Array) -> _Array:
        steps = sequences.swapaxes(0, 1)
        states = np.hstack([self._final_state(steps, 0), self._final_state(steps[::-1], 1)])
        return np.asarray(softmax(states @ self.class_weights + self.class_biases, axis=1))

    def _final_state(self, steps: _Array, direction: int) -> _Array:
        weights = self.input_weights, self.state_weights, self.gate_biases
        return deque(lstm_states(steps, *(part[direction] for part in weights)), maxlen=1)[0]


def lstm_states(
    steps: _Array, input_weights: _Array, state_weights: _Array, gate_biases: _Array
) -> Iterator[_Array]:
    """The state after each step. `steps` is by time, sequence and row."""
    state = cell = np.zeros((steps.shape[1], len(state_weights)), np.float32)
    for step in steps:
        gates = step @ input_weights + state @ state_weights
        admit, keep, news, show = np.hsplit(gates + gate_biases, 4)
        cell = _sigmoid(keep) * cell + _sigmoid(admit) * np.tanh(news)
        state = _sigmoid(show) * np.tanh(cell)
        yield state


def _sigmoid(values: _Array) -> _Array:
    """NumPy's tanh is several times as fast as SciPy's expit, and cannot overflow as exp can."""
    return np.asarray(0.5 + 0.5 * np.tanh(0.5 * values))
