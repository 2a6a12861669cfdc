"""Runs the int8 network on a footfall's codes."""

import json
from array import array

from pisada_device.floor import codes
from pisada_device.int8 import Model


class Classifier:
    """`octaves` is a gain in the frames that the model's training data did not have."""

    def __init__(self, model: bytearray, octaves: int) -> None:
        self._network = Model(model)
        about = json.loads(self._network.metadata)
        if about["version"] != codes.VERSION or len(self._network.input) != len(about["inputs"]):
            raise ValueError("the model is not for this firmware")
        self.id: str = about["id"]
        self.classes: list[str] = about["classes"]
        self._inputs = [codes.NAMES.index(name) for name in about["inputs"]]
        self._gains: list[int] = about["gains"]
        self._offsets = [
            offset + (2 * codes.LEVELS_PER_OCTAVE * octaves if code in codes.LEVELS else 0)
            for code, offset in zip(self._inputs, about["offsets"])
        ]

    def classify(self, footfall: "array[int]", probabilities: bytearray) -> None:
        """Probabilities are in 256ths."""
        network = self._network
        for index in range(len(self._inputs)):
            value = (footfall[self._inputs[index]] - self._offsets[index]) * self._gains[index]
            network.input[index] = max(-128, min((value + 128) >> codes.GAIN_SHIFT, 127)) & 0xFF
        network.invoke()
        for index in range(len(probabilities)):
            probabilities[index] = network.output[index] ^ 0x80
