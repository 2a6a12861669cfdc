"""The network of each method. Every one ends in two dense layers."""

from importlib import import_module
from types import ModuleType
from typing import Any

METHODS = ("cnn", "mlp", "lstm", "bilstm")

_ROWS_PER_STEP = 4


def library_name(method: str) -> str:
    """Only the LSTMs of Keras 2 convert to the fused operator."""
    return "tf_keras" if method in ("lstm", "bilstm") else "keras"


def library(method: str) -> ModuleType:
    return import_module(library_name(method))


def build(
    method: str,
    shape: tuple[int, ...],
    class_count: int,
    filters: tuple[int, int, int],
    *,
    folded: bool = False,
) -> Any:  # noqa: ANN401
    """Time runs along the width of an image one pixel high, which needs no reshaping in TFLite.

    A `folded` network has biases in place of batch normalisation, as a converted one has.
    """
    keras = library(method)
    layers = keras.layers
    rows, columns = shape
    stack = [keras.Input((1, rows, columns))]
    if method == "cnn":
        for count, stride in zip(filters, (2, 2, 1), strict=True):
            stack.append(layers.Conv2D(count, (1, 5), (1, stride), use_bias=folded))
            stack += [] if folded else [layers.BatchNormalization(momentum=0.9)]
            stack.append(layers.ReLU())
        stack.append(layers.GlobalAveragePooling2D())
    elif method == "mlp":
        stack += [layers.Reshape((rows * columns,)), layers.Dense(32, activation="relu")]
    else:
        recurrent = layers.LSTM(24 if method == "lstm" else 16, return_sequences=True)
        if method == "bilstm":
            # The converter gives concatenated directions a wrong scale: see docs/export.md.
            recurrent = layers.Bidirectional(recurrent, merge_mode="sum")
        # Fewer, wider steps are quicker to train and to run, and gather less rounding error.
        steps = layers.Reshape((rows // _ROWS_PER_STEP, _ROWS_PER_STEP * columns))
        stack += [steps, recurrent, layers.GlobalAveragePooling1D()]
    stack += [layers.Dense(32, activation="relu"), layers.Dense(class_count, activation="softmax")]
    return keras.Sequential(stack)
