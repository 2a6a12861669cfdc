"""Fits one of the cascade's networks with Keras. Only a worker imports this."""

import pickle
from collections.abc import Callable
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from pisada.cascade._network import Network
from pisada.errors import PisadaError
from pisada.training.cascade._examples import epoch, plan
from pisada.training.cascade._lesson import NetworkLesson

_QUICK_RATE = 5e-3
_PUBLISHED_RATE = 1e-3
_AGREEMENT = 1e-3  # between Keras's probabilities and NumPy's

# With one thread the sums come in one order, and a seed gives one model on any number of cores.
tf.config.threading.set_intra_op_parallelism_threads(1)
tf.config.threading.set_inter_op_parallelism_threads(1)


def fit(lesson: NetworkLesson, on_pass: Callable[[int], None]) -> bytes:
    keras.backend.clear_session()
    keras.utils.set_random_seed(lesson.seed)
    rng = np.random.default_rng(lesson.seed)
    sample, _ = next(epoch(lesson, rng))
    fitted = keras.Sequential(
        [
            keras.Input(sample.shape[1:]),
            keras.layers.Bidirectional(keras.layers.LSTM(lesson.settings.units)),
            keras.layers.Dense(lesson.class_count, activation="softmax"),
        ]
    )
    fitted.compile(_optimiser(lesson), "sparse_categorical_crossentropy")
    for number in range(1, lesson.settings.epochs + 1):
        for sequences, targets in epoch(lesson, rng):
            fitted.train_on_batch(sequences, targets)
        on_pass(number)

    *lstm, class_weights, class_biases = fitted.get_weights()
    input_weights, state_weights, gate_biases = (np.stack(lstm[k::3]) for k in range(3))
    network = Network(
        *(lesson.means, lesson.deviations),
        *(input_weights, state_weights, gate_biases, class_weights, class_biases),
    )
    if not np.allclose(network.read(sample), fitted.predict_on_batch(sample), atol=_AGREEMENT):
        raise PisadaError(
            "The network answers differently outside TensorFlow, so no model was written. "
            "Try another --seed, or install the `train` extra again."
        )
    return pickle.dumps(network)


def _optimiser(lesson: NetworkLesson) -> Any:  # noqa: ANN401
    if lesson.settings.fitting == "published":
        return keras.optimizers.Adam(_PUBLISHED_RATE)
    updates = lesson.settings.epochs * plan(lesson).batches_per_epoch
    schedule = keras.optimizers.schedules.CosineDecay(_QUICK_RATE, updates)
    return keras.optimizers.AdamW(schedule, weight_decay=0.05, global_clipnorm=1.0)
