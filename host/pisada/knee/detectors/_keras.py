"""Fits a heel-strike detector with Keras. Only a worker imports this."""

from collections.abc import Callable
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from pisada.errors import PisadaError
from pisada.knee.detectors._detector import Detector
from pisada.knee.detectors._lesson import Lesson

_RATES = {"lstm": 1e-2, "dense": 3e-3}
_DROPOUT = 0.2
_UPDATES_PER_MESSAGE = 100
_AGREEMENT = 1e-3  # between Keras's probabilities and NumPy's

# With one thread the sums come in one order, and a seed gives one detector on any number of cores.
tf.config.threading.set_intra_op_parallelism_threads(1)
tf.config.threading.set_inter_op_parallelism_threads(1)


def fit(lesson: Lesson, on_update: Callable[[int], None]) -> Detector:
    keras.backend.clear_session()
    keras.utils.set_random_seed(lesson.seed)
    rng = np.random.default_rng(lesson.seed)
    sample, _, _ = lesson.batch(rng)
    network = keras.Sequential([keras.Input(sample.shape[1:]), *_layers(lesson)])
    rate = keras.optimizers.schedules.CosineDecay(_RATES[lesson.method], lesson.updates)
    kind = keras.optimizers.RMSprop if lesson.method == "lstm" else keras.optimizers.Adam
    optimiser = kind(rate, global_clipnorm=1.0)
    optimiser.build(network.trainable_variables)

    def update(windows: tf.Tensor, targets: tf.Tensor, weights: tf.Tensor) -> None:
        with tf.GradientTape() as tape:
            logits = network(windows, training=True)
            losses = tf.nn.sigmoid_cross_entropy_with_logits(targets, logits)
            loss = tf.reduce_mean(weights * losses)
        optimiser.apply(tape.gradient(loss, network.trainable_variables))

    traced = tf.function(update, autograph=False)
    for number in range(1, lesson.updates + 1):
        traced(*lesson.batch(rng))
        if number % _UPDATES_PER_MESSAGE == 0:
            on_update(number)

    detector = Detector(lesson.method, lesson.input, network.get_weights())
    if not np.allclose(detector.outputs(sample), tf.sigmoid(network(sample)), atol=_AGREEMENT):
        raise PisadaError(
            "The network answers differently outside TensorFlow, so no detector was written. "
            "Try another --seed, or install the `train` extra again."
        )
    return detector


def _layers(lesson: Lesson) -> list[Any]:
    layers = keras.layers
    if lesson.method == "lstm":
        lstm = layers.LSTM(*lesson.units, return_sequences=True)
        return [lstm, layers.Dropout(_DROPOUT), layers.Dense(1), layers.Flatten()]
    hidden = [layers.Dense(units, "relu") for units in lesson.units]
    return [layers.Flatten(), *hidden, layers.Dense(1)]
