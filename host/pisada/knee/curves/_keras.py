"""Fits the dense, RNN and LSTM templates with Keras. Only a worker imports this."""

from typing import Any

import keras
import numpy as np
import tensorflow as tf

from pisada.knee.curves._cycles import PHASES, Array
from pisada.knee.curves._fits import DeepLesson

_RATE = 4e-3
# From 0 to 1 the phase hardly bends a sigmoid, and learning takes tens of thousands of updates.
_PHASE_SPAN = 10

# With one thread the sums come in one order, and a seed gives one curve on any number of cores.
tf.config.threading.set_intra_op_parallelism_threads(1)
tf.config.threading.set_inter_op_parallelism_threads(1)


def fit(lesson: DeepLesson) -> tuple[Array, int]:
    """Each update sees the whole cycle. The recurrent networks read it as one sequence."""
    keras.backend.clear_session()
    keras.utils.set_random_seed(lesson.seed)
    level_deg, scale_deg = lesson.mean_deg.mean(), lesson.mean_deg.std() or 1.0
    phases = tf.constant(_PHASE_SPAN * (PHASES[None, :, None] / 50 - 1), tf.float32)
    wanted = tf.constant((lesson.mean_deg[None, :, None] - level_deg) / scale_deg, tf.float32)

    network = keras.Sequential([keras.Input(phases.shape[1:]), *_layers(lesson.fit_name)])
    rate = keras.optimizers.schedules.CosineDecay(_RATE, lesson.updates)
    optimiser = (keras.optimizers.Adam if lesson.fit_name == "dense" else keras.optimizers.RMSprop)(
        rate
    )
    optimiser.build(network.trainable_variables)

    def update() -> Any:  # noqa: ANN401
        with tf.GradientTape() as tape:
            output = network(phases)
            loss = tf.reduce_mean((output - wanted) ** 2)
        optimiser.apply(tape.gradient(loss, network.trainable_variables))
        return output

    compiled = tf.function(update, jit_compile=True, autograph=False)
    for _ in range(lesson.updates):
        output = compiled()
    return level_deg + scale_deg * np.ravel(output).astype(float), network.count_params()


def _layers(name: str) -> list[Any]:
    layers = keras.layers
    if name == "dense":
        first, widths = layers.Dense(200, "sigmoid"), [100, 100, 100]
    elif name == "rnn":
        first, widths = layers.SimpleRNN(32, "sigmoid", return_sequences=True), [16]
    else:
        first, widths = layers.LSTM(32, "sigmoid", return_sequences=True), [8, 8]
    # Sigmoids are all positive, so with no bias half of the units after them would begin dead.
    alive = {} if name == "dense" else {"bias_initializer": "ones"}
    return [first, *(layers.Dense(width, "relu", **alive) for width in widths), layers.Dense(1)]
