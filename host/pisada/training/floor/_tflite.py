"""Quantises a stack of dense layers and writes it as a full-int8 .tflite file.

TensorFlow's converter would do the same, but takes far longer to import than training takes.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import flatbuffers
import numpy as np
import tflite
from numpy.typing import NDArray

from pisada.floor_models import INPUT_SCALE, Layer

_SCHEMA_VERSION = 3
_BUFFER_ALIGNMENT = 16
# The operators, each with the version that brought int8.
_OPERATORS = ((tflite.BuiltinOperator.FULLY_CONNECTED, 4), (tflite.BuiltinOperator.SOFTMAX, 2))
_DENSE, _SOFTMAX = range(2)
_HEADROOM = 1.25  # new footfalls reach further than those of the training data


class _Tensor(NamedTuple):
    name: str
    shape: tuple[int, ...]
    scale: float
    zero_point: int = 0
    values: NDArray[np.integer] | None = None


def convert(layers: Sequence[Layer], examples: NDArray[np.float64]) -> bytes:
    """ReLU between the layers, and a softmax after them. `examples` set each layer's range."""
    tensors = [_Tensor("input", (1, examples.shape[1]), INPUT_SCALE)]
    values = examples
    for number, (weights, biases) in enumerate(layers, 1):
        values = values @ weights + biases
        if number < len(layers):
            values = np.maximum(values, 0)
            scale, zero_point = _step(_HEADROOM * values.max(), 255), -128
        else:
            scale, zero_point = _step(_HEADROOM * np.abs(values).max(), 127), 0
        weight_scale = _step(np.abs(weights).max(), 127)
        bias_scale = weight_scale * tensors[-1].scale
        tensors += [
            _constant(f"weights_{number}", weights.T, weight_scale, "i1"),
            _constant(f"biases_{number}", biases, bias_scale, "<i4"),
            _Tensor(f"layer_{number}", (1, len(biases)), scale, zero_point),
        ]
    return _serialise([*tensors, _Tensor("probabilities", tensors[-1].shape, 1 / 256, -128)])


def _step(reach: float, levels: int) -> float:
    return float(np.float32(max(reach, 0.01) / levels))


def _constant(name: str, values: NDArray[np.float64], scale: float, dtype: str) -> _Tensor:
    return _Tensor(name, values.shape, scale, 0, np.rint(values / scale).astype(dtype))


def _serialise(tensors: list[_Tensor]) -> bytes:
    """`tensors` are the input, then each layer's weights, biases and result, then the output."""
    out = _Writer()
    buffers, tables = [out.table("Buffer")], []
    for tensor in tensors:
        kind, buffer = tflite.TensorType.INT8, 0
        if tensor.values is not None:
            kind = tflite.TensorType.INT32 if tensor.values.itemsize == 4 else kind
            buffer = len(buffers)
            buffers.append(out.table("Buffer", Data=out.aligned(tensor.values.tobytes())))
        quantisation = out.table(
            "QuantizationParameters",
            Scale=out.numbers([tensor.scale], "<f4"),
            ZeroPoint=out.numbers([tensor.zero_point], "<i8"),
        )
        name, shape = out.builder.CreateString(tensor.name), out.numbers(tensor.shape)
        tables.append(
            out.table(
                "Tensor",
                Name=name,
                Shape=shape,
                Type=kind,
                Buffer=buffer,
                Quantization=quantisation,
            )
        )
    logits, output = len(tensors) - 2, len(tensors) - 1
    activations = tflite.ActivationFunctionType
    operators = [
        out.operator(
            _DENSE,
            range(result - 3, result),
            "FullyConnectedOptions",
            FusedActivationFunction=activations.NONE if result == logits else activations.RELU,
        )
        for result in range(3, output, 3)
    ]
    operators.append(out.operator(_SOFTMAX, range(logits, output), "SoftmaxOptions", Beta=1.0))
    graph = out.table(
        "SubGraph",
        Tensors=out.tables(tables),
        Inputs=out.numbers([0]),
        Outputs=out.numbers([output]),
        Operators=out.tables(operators),
    )
    codes = [
        out.table("OperatorCode", BuiltinCode=code, DeprecatedBuiltinCode=code, Version=version)
        for code, version in _OPERATORS
    ]
    model = out.table(
        "Model",
        Version=_SCHEMA_VERSION,
        OperatorCodes=out.tables(codes),
        Subgraphs=out.tables([graph]),
        Buffers=out.tables(buffers),
    )
    out.builder.Finish(model, b"TFL3")
    return bytes(out.builder.Output())


class _Writer:
    """Each method adds one part to the flatbuffer, and returns its offset."""

    def __init__(self) -> None:
        self.builder: Any = flatbuffers.Builder()

    def table(self, kind: str, **fields: float) -> int:
        getattr(tflite, f"{kind}Start")(self.builder)
        for name, value in fields.items():
            getattr(tflite, f"{kind}Add{name}")(self.builder, value)
        return int(getattr(tflite, f"{kind}End")(self.builder))

    def operator(self, code: int, inputs: range, options: str, **fields: float) -> int:
        """Its output is the tensor after its inputs."""
        return self.table(
            "Operator",
            OpcodeIndex=code,
            Inputs=self.numbers(inputs),
            Outputs=self.numbers([inputs.stop]),
            BuiltinOptionsType=getattr(tflite.BuiltinOptions, options),
            BuiltinOptions=self.table(options, **fields),
        )

    def numbers(self, values: Sequence[float], dtype: str = "<i4") -> int:
        return int(self.builder.CreateNumpyVector(np.array(values, dtype)))

    def aligned(self, content: bytes) -> int:
        self.builder.Prep(_BUFFER_ALIGNMENT, len(content))
        return int(self.builder.CreateByteVector(content))

    def tables(self, offsets: Sequence[int]) -> int:
        self.builder.StartVector(4, len(offsets), 4)
        for offset in reversed(offsets):
            self.builder.PrependUOffsetTRelative(offset)
        return int(self.builder.EndVector())
