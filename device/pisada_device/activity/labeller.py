"""What the activity classifiers share: the way from a sliding window to ACTIVITY records."""

import json
from array import array

from micropython import const

from pisada_device import records
from pisada_device.activity.smoothing import LAG, Smoother
from pisada_device.activity.window import FRAMES, ROWS, Window
from pisada_device.pipeline import Pipeline

# Of the model's metadata and of what its input columns mean: a change to either needs a new one.
VERSION = const(1)

_FRAME_MS = const(20)
_FEWEST_FRAMES = const(50)  # a run of less than a second is not classified


class Labeller(Pipeline):
    """A subclass makes the network's input from `window`, and may weigh its answers."""

    def __init__(self, sink: records.Sink, model: bytearray, window: Window) -> None:
        from pisada_device.int8 import Model  # only now: nested imports would fill a board's stack

        self._sink = sink
        self._window = window
        self._network = Model(model)
        self._about = about = json.loads(self._network.metadata)
        if about["version"] != VERSION or len(self._network.input) != ROWS * about["columns"]:
            raise ValueError("the model is not for this firmware")
        self._classes: list[str] = about["classes"]
        self._smoother = Smoother(about["entry_costs"])
        self._probabilities = [0] * len(self._classes)
        self._windows = 0
        self._label = -1

    def feed(self, frames: "array[int]", count: int) -> None:
        window = self._window
        taken = 0
        while taken < count:
            taken = window.take(frames, taken, count)
            if window.filled == FRAMES:
                self._classify()
                window.slide()

    def finish(self) -> None:
        if not self._windows and self._window.filled >= _FEWEST_FRAMES:
            self._window.pad()
            self._classify()
        for age in range(min(self._windows, LAG) - 1, -1, -1):
            self._settle(age)
        self._window.clear()
        self._interrupt()
        self._smoother.reset()
        self._windows = 0
        self._label = -1

    def describe(self) -> "dict[str, object]":
        return {"model": self._about["id"], "classes": self._classes}

    def status(self) -> "dict[str, object]":
        """The activity is the best guess for the newest window, which the log may yet overrule."""
        return {"activity": self._classes[self._smoother.label(0)] if self._windows else None}

    def _write(self, out: memoryview) -> None:
        """Make the network's input from the full window."""
        raise NotImplementedError

    def _weigh(self, probabilities: "list[int]") -> None:
        """Take in the network's answer, which may be changed in place."""
        raise NotImplementedError

    def _interrupt(self) -> None:
        """Frames are missing."""
        raise NotImplementedError

    def _classify(self) -> None:
        network, probabilities = self._network, self._probabilities
        self._write(network.input)
        network.invoke()
        output = network.output
        for index in range(len(probabilities)):
            probabilities[index] = output[index] ^ 0x80
        self._weigh(probabilities)
        self._smoother.add(probabilities)
        self._windows += 1
        if self._windows > LAG:
            self._settle(LAG)

    def _settle(self, age: int) -> None:
        label = self._smoother.label(age)
        if label != self._label:
            self._label = label
            # A window speaks for its middle hop, and the first also for the time before that.
            window, hop = self._windows - 1 - age, self._window.hop_frames
            start = window * hop + (FRAMES - hop) // 2 if window else 0
            self._sink.emit(records.ACTIVITY, start * _FRAME_MS, label)
