"""How windows are compared with templates, and the file in which the firmware's code gets that."""

import binascii
import functools
import hashlib
import json
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisada.errors import PisadaError, require_known
from pisada_device.templates import MAGIC, VERSION, spectra, voter

KAISER_BETA = 1
PUBLISHED_THRESHOLD_CPM = 3780  # a DC term of 7,000, over 60 epochs of 2 s
MOST_CPM = 76_800
SELECTORS = ("dc", "mean")

_FEWEST_EPOCHS = 8  # with fewer, the five bins are not all different
_MOST_EPOCHS = 300
_LONGEST_WINDOW_S = 1800
_DAY_S = 86_400


class Template(NamedTuple):
    """`bins` has five for each axis, in counts per minute."""

    label: str
    subject: str
    bins: list[list[int]]


@dataclass(frozen=True, kw_only=True)
class Matching:
    """`axes` says which of a recording's axes are the model's Axis1, Axis2 and Axis3.

    `axis` is the one to compare on. With None that is Axis2 while its `selector` is above
    `threshold_cpm`, and otherwise Axis1.
    """

    epoch_s: int = 2
    window_s: int = 120
    hop_s: int = 2
    interval_s: int = 120
    axes: str = "1,2,3"
    axis: int | None = None
    selector: str = "dc"
    threshold_cpm: int = PUBLISHED_THRESHOLD_CPM

    def __post_init__(self) -> None:
        times_s = {"window": self.window_s, "hop": self.hop_s, "interval": self.interval_s}
        for name, time_s in {"epoch": self.epoch_s, **times_s}.items():
            if not isinstance(time_s, int) or not 1 <= time_s <= _DAY_S:
                raise PisadaError(f"Give the {name} in whole seconds, from 1 to {_DAY_S}.")
            if time_s % self.epoch_s:
                raise PisadaError(
                    f"The {name} of {time_s} s is no whole number of {self.epoch_s} s epochs. "
                    f"Give a multiple of {self.epoch_s}."
                )
        if not _FEWEST_EPOCHS <= self.length <= _MOST_EPOCHS or self.window_s > _LONGEST_WINDOW_S:
            raise PisadaError(
                f"A window of {self.window_s} s has {self.length} epoch(s) of {self.epoch_s} s. "
                f"Give it {_FEWEST_EPOCHS} to {_MOST_EPOCHS}, and at most {_LONGEST_WINDOW_S} s."
            )
        if self.hop_s > self.interval_s:
            raise PisadaError(
                f"With a hop of {self.hop_s} s, some intervals of {self.interval_s} s would have "
                "no window. Give an interval at least as long as the hop."
            )
        if sorted(self.axes.split(",")) != ["1", "2", "3"]:
            raise PisadaError(
                f"The axes {self.axes!r} are no order of 1, 2 and 3. Name the vertical, "
                "front-to-back and side-to-side axis, as in 1,3,2."
            )
        if self.axis not in (None, 1, 2, 3):
            raise PisadaError(f"There is no axis {self.axis}. Choose 1, 2, 3 or auto.")
        require_known("selector", self.selector, SELECTORS)
        if not isinstance(self.threshold_cpm, int) or not 0 <= self.threshold_cpm <= MOST_CPM:
            raise PisadaError(f"Give a threshold of 0 to {MOST_CPM} counts per minute.")

    @property
    def length(self) -> int:
        """Of a window, in epochs."""
        return self.window_s // self.epoch_s

    @property
    def compared_axes(self) -> tuple[int, int]:
        """At or below the threshold, and above it."""
        return (self.axis, self.axis) if self.axis else (1, 2)

    def column(self, axis: int) -> int:
        """Where a recording has one of the model's axes."""
        return int(self.axes.split(",")[axis - 1]) - 1

    def bins(self, window: NDArray[np.int32]) -> list[int]:
        """Of one axis's counts."""
        bins = np.zeros(spectra.BINS, np.int32)
        spectra.describe(self._words, self._limited(window), 0, bins.data)
        return [int(value) for value in bins]

    def selector_cpm(self, window: NDArray[np.int32]) -> int:
        return int(spectra.weighted_mean(self._words, self._limited(window), 0, 0))

    def pack(self, classes: Sequence[str], templates: Sequence[Template]) -> bytes:
        """The device file: a preamble, the words that `spectra` describes, and JSON."""
        by_class = [[t.bins for t in templates if t.label == name] for name in classes]
        words = self._words.tolist()
        words[spectra.CLASS_COUNT], words[spectra.SIZES_AT] = len(classes), len(words)
        words += map(len, by_class)
        for place, axis in zip((spectra.LOW_AT, spectra.HIGH_AT), self.compared_axes, strict=True):
            words[place] = len(words)
            words += (value for group in by_class for bins in group for value in bins[axis - 1])
        words[spectra.WORD_COUNT] = len(words)
        body = struct.pack(f"<{len(words)}I", *words)
        about = {
            "classes": list(classes),
            "columns": [self.column(axis) for axis in self.compared_axes],
            "epoch_s": self.epoch_s,
            "interval_s": self.interval_s,
        }
        about["id"] = hashlib.sha256(body + json.dumps(about).encode()).hexdigest()[:8]
        body += json.dumps(about, separators=(",", ":"), ensure_ascii=False).encode()
        return struct.pack(voter.PREAMBLE, MAGIC, VERSION, binascii.crc32(body)) + body

    @property
    def _words(self) -> memoryview:
        """All but the templates."""
        header = np.zeros(spectra.WEIGHTS_AT, np.int32)
        header[spectra.LENGTH] = self.length
        header[spectra.HOP] = self.hop_s // self.epoch_s
        header[spectra.THRESHOLD] = self.threshold_cpm
        return np.concatenate([header, _weights(self.length, self.epoch_s, self.selector)]).data

    def _limited(self, window: NDArray[np.int32]) -> memoryview:
        assert len(window) == self.length  # kernels check no bounds
        return np.clip(window, 0, MOST_CPM * self.epoch_s // 60).astype(np.int32).data


@functools.cache
def _weights(length: int, epoch_s: int, selector: str) -> NDArray[np.int32]:
    """Phases count from the window's centre, which changes no magnitude."""
    taper = np.kaiser(length, KAISER_BETA)
    taper /= taper.sum()
    phases = 2 * np.pi * (np.arange(length) - (length - 1) / 2) / length
    columns = [taper if selector == "dc" else np.full(length, 1 / length), taper]
    columns += [
        taper * wave(k * phases) for k in range(1, spectra.BINS) for wave in (np.cos, np.sin)
    ]
    weights = np.array(columns).T[: (length + 1) // 2] * 60 / epoch_s * 2**spectra.WEIGHT_SHIFT
    if length % 2:
        weights[-1] /= 2  # the middle epoch is paired with itself
    # Rounding the running sums keeps errors from adding up over steady counts.
    rounded = np.diff(weights.cumsum(axis=0).round(), axis=0, prepend=0)
    return np.asarray(rounded.ravel() + spectra.WEIGHT_BIAS, np.int32)
