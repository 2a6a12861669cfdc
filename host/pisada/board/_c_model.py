"""Writes a floor model as the macros that firmware_c/placements/floor/classifier.c reads.

Flash is short there, so the device file's scale for each output becomes one for each layer.
"""

import json
import struct
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisada.errors import PisadaError
from pisada_device.floor import codes
from pisada_device.int8 import model as layout
from pisada_device.int8._convolution import LANES
from pisada_device.int8.kernels import KERNELS

WIDEST_LAYER = 64

_Words = NDArray[np.int64]
_SHAPE = slice(6, 14)
_SCALES_AT = 20
_EXPONENTIALS_AT = 9


class _Layer(NamedTuple):
    """`weights` has a row for each output."""

    scale: tuple[int, ...]
    weights: _Words
    biases: _Words


def model_macros(device_file: bytes) -> str:
    """For config.h. Refuses any network but dense layers with one scale each, and a softmax."""
    steps, metadata = _steps(device_file)
    about = json.loads(metadata)
    *dense, (last_kernel, softmax) = steps
    if last_kernel != "softmax" or {kernel for kernel, _ in dense} != {"convolve"}:
        raise _refusal("has other layers than dense ones and a final softmax")
    layers = [_layer(record) for _, record in dense]
    widths = [len(about["inputs"]), *(len(layer.biases) for layer in layers)]
    is_chain = all(steps[at][1][0] == steps[at - 1][1][1] for at in range(1, len(steps)))
    fits = [layer.weights.shape[1] for layer in layers] + [softmax[7]] == widths
    if not is_chain or not fits or widths[-1] != len(about["classes"]):
        raise _refusal("is not one chain of layers from its inputs to its classes")
    if max(widths) > WIDEST_LAYER:
        raise _refusal(f"has a layer of more than {WIDEST_LAYER} units")

    inputs = zip(
        map(codes.NAMES.index, about["inputs"]), about["offsets"], about["gains"], strict=True
    )
    macros = {
        "NAME": _json_literal(about["id"]),
        "CLASS_COUNT": len(about["classes"]),
        "CLASS_NAMES": " ".join(f'{_json_literal(name)} "\\0"' for name in about["classes"]),
        "CODE_COUNT": len(codes.NAMES),
        "WIDEST_LAYER": max(widths),
        "INPUTS": _braces(map(_braces, inputs)),
        "LAYERS": _braces(_braces(layer.scale) for layer in layers),
        "WEIGHTS": _braces(np.concatenate([layer.weights.ravel() for layer in layers])),
        "BIASES": _braces(np.concatenate([layer.biases for layer in layers])),
        "EXPONENTIALS": _braces(softmax[_EXPONENTIALS_AT:][: softmax[8]]),
    }
    return "".join(f"#define MODEL_{name} {value}\n" for name, value in macros.items())


def _steps(device_file: bytes) -> tuple[list[tuple[str, _Words]], bytes]:
    """Each step's kernel and record, as in docs/int8-runtime.md; and the metadata."""
    at = struct.calcsize(layout.PREAMBLE)
    *_, step_count = struct.unpack_from(layout.HEADER, device_file, at)
    at += struct.calcsize(layout.HEADER)
    steps = []
    for _ in range(step_count):
        kernel, size = struct.unpack_from(layout.STEP_HEADER, device_file, at)
        at += struct.calcsize(layout.STEP_HEADER)
        record = np.frombuffer(device_file, "<i4", size // 4, at).astype(np.int64)
        steps.append((KERNELS[kernel][1], record))
        at += size
    return steps, device_file[at:]


def _layer(record: _Words) -> _Layer:
    input_zero, *output_range = record[2:6] - 128
    height, width, inputs, out_height, out_width, outputs, *window = record[_SHAPE]
    if {height, width, out_height, out_width, *window} != {1}:
        raise _refusal("has a convolution")
    weights_at = _SCALES_AT + 3 * outputs
    scales = record[_SCALES_AT:weights_at].reshape(outputs, 3)
    if (scales[:, 1:] != scales[0, 1:]).any():
        raise _refusal("has a scale for each unit, and not one for each layer")
    levels = record[weights_at:].astype("<i4").view(np.uint8).reshape(-1, inputs, LANES)
    weights = levels.transpose(0, 2, 1).reshape(-1, inputs)[:outputs].astype(np.int64) - 128
    _, multiplier, shift = scales[0]
    scale = (multiplier, 31 - shift, outputs, *output_range)
    return _Layer(scale, weights, scales[:, 0] - input_zero * weights.sum(axis=1))


def _refusal(fault: str) -> PisadaError:
    return PisadaError(
        f"An ATmega328P cannot run this model, which {fault}. "
        "Train one with `pisada train --placement floor`, or use a Pico or an ESP32."
    )


def _braces(items: Iterable[object]) -> str:
    return "{" + ", ".join(map(str, items)) + "}"


def _json_literal(text: str) -> str:
    """A question mark could begin a trigraph."""
    escaped = ("\\" + letter if letter in '"\\?' else letter for letter in json.dumps(text))
    return f'"{"".join(escaped)}"'
