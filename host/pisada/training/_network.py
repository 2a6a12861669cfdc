"""Fits a network with Keras and quantises it to full int8. Only a worker imports this."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import tensorflow as tf
from numpy.typing import NDArray

from pisada.errors import PisadaError
from pisada.training._methods import build, library
from pisada.training._rehearsal import rehearsal_inputs
from pisada.training._weights import read_weights
from pisada.training._workers import Lesson, Start

_INPUT_SCALE = 1 / 32
_BATCH = 128
_LEARNING_RATE = 5e-3
_TUNING_RATE = 3e-4
_NEW_CLASS_RATE = 2e-3
_CALIBRATION_EXAMPLES = 1000

# With one thread the sums come in one order, and a seed gives one model on any number of cores.
tf.config.threading.set_intra_op_parallelism_threads(1)
tf.config.threading.set_inter_op_parallelism_threads(1)


def fit(lesson: Lesson, on_pass: Callable[[int], None]) -> bytes:
    """A .tflite model whose int8 input is one of the lesson's inputs as it stands."""
    keras = library(lesson.method)
    keras.backend.clear_session()
    keras.utils.set_random_seed(lesson.seed)
    inputs, class_count = lesson.inputs, len(lesson.odds)
    targets = np.eye(class_count, dtype=np.float32)[lesson.targets]
    start = lesson.start
    network = build(
        lesson.method, inputs.shape[1:], class_count, lesson.filters, folded=start is not None
    )
    rate = _LEARNING_RATE
    if start:
        _take_over(network, start)
        rate = _TUNING_RATE if start.kept == class_count else _NEW_CLASS_RATE
        if start.kept:
            inputs, targets = _with_rehearsal(network, lesson, targets, start.kept)

    steps = len(inputs) // _BATCH
    schedule = keras.optimizers.schedules.CosineDecay(rate, lesson.passes * steps)
    network.compile(
        keras.optimizers.AdamW(schedule, weight_decay=0.05),
        keras.losses.CategoricalCrossentropy(label_smoothing=0.03),
        steps_per_execution=16,
    )
    batches = (
        tf.data.Dataset.from_tensor_slices((inputs, targets))
        .shuffle(len(inputs), seed=lesson.seed)
        .batch(_BATCH, drop_remainder=True)
        .map(lambda x, y: (tf.cast(x[:, None], "float32") * _INPUT_SCALE, y))
    )
    report = keras.callbacks.LambdaCallback(on_epoch_end=lambda epoch, logs: on_pass(epoch + 1))
    network.fit(batches, epochs=lesson.passes, shuffle=False, verbose=0, callbacks=[report])
    bias = network.layers[-1].bias
    bias.assign(bias.numpy() + np.log(lesson.odds))
    return _quantise(network, lesson.method, inputs[:_CALIBRATION_EXAMPLES])


def _take_over(network: Any, start: Start) -> None:  # noqa: ANN401
    """Give the network the base's weights. New classes begin with none."""
    weights = read_weights(start.tflite)
    *body, kernel, bias = network.get_weights()
    if [part.shape for part in weights[:-2]] != [part.shape for part in body]:
        raise PisadaError(
            "The network given with --from is not one that `pisada train` makes. "
            "Give another, or train without --from."
        )
    kernel[:] = 0
    kernel[:, : start.kept], bias[: start.kept] = (part[..., : start.kept] for part in weights[-2:])
    network.set_weights([*weights[:-2], kernel, bias])


def _with_rehearsal(
    network: Any,  # noqa: ANN401
    lesson: Lesson,
    targets: NDArray[np.float32],
    kept: int,
) -> tuple[NDArray[np.int8], NDArray[np.float32]]:
    """Mix in made-up examples of the kept classes, with the base's answers as their targets."""
    rng = np.random.default_rng(lesson.seed)

    def believe(inputs: tf.Tensor) -> tf.Tensor:
        return network(tf.cast(inputs[:, None], "float32") * _INPUT_SCALE)

    if len(np.unique(lesson.targets)) < kept == targets.shape[1]:
        # Making the base surer of some classes would cost the absent ones: teach only its errors.
        batches = np.array_split(lesson.inputs, len(targets) // _BATCH)
        beliefs = np.concatenate([believe(batch) for batch in batches])
        targets = np.where((beliefs.argmax(axis=1) == lesson.targets)[:, None], beliefs, targets)
    made = rehearsal_inputs(believe, lesson, kept, rng)
    order = rng.permutation(len(targets) + len(made))
    inputs = np.concatenate([lesson.inputs, made])
    return inputs[order], np.concatenate([targets, believe(made).numpy()])[order]


def _quantise(network: Any, method: str, inputs: NDArray[np.int8]) -> bytes:  # noqa: ANN401
    # With both extremes in the calibration data, the input gets `_INPUT_SCALE` and zero point 0.
    samples = inputs[:, None, None].astype(np.float32)
    samples[0].flat[:2] = -128, 127

    def calibration() -> Iterator[list[NDArray[np.float32]]]:
        return ([sample * np.float32(_INPUT_SCALE)] for sample in samples)

    keras = library(method)
    single = keras.Input(samples.shape[2:], batch_size=1)
    converter = tf.lite.TFLiteConverter.from_keras_model(keras.Model(single, network(single)))
    converter.optimizations = [tf.lite.Optimize.DEFAULT]
    converter.representative_dataset = calibration
    converter.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS_INT8]
    converter.inference_input_type = converter.inference_output_type = tf.int8
    return bytes(converter.convert())
