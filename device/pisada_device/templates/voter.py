"""Slides a window over epochs of counts, and gives each interval its commonest class."""

import binascii
import json
import struct
from array import array

import micropython
from micropython import const

from pisada_device.templates import MAGIC, VERSION
from pisada_device.templates.spectra import describe, nearest, weighted_mean
from pisada_device.viper import ptr8, ptr32

PREAMBLE = "<4sII"  # magic, version, CRC-32 of the words and the JSON that follow
NO_WINDOW = const(255)

# As in `spectra`. Only a module's own constants are inlined.
_BINS = const(5)
_LENGTH = const(1)
_HOP = const(2)
_THRESHOLD = const(3)
_CLASS_COUNT = const(4)
_LOW_AT = const(6)

# The state. The bins come first, so that `spectra` can take it for them.
_LEAD = const(5)
_COLUMNS = const(6)  # of the counts: the low axis, then the high one
_MOST = const(8)  # counts in an epoch
_INTERVAL = const(9)  # in epochs
_UNTIL_WINDOW = const(10)
_UNTIL_RESULT = const(11)
_HEAD = const(12)
_STILL = const(13)  # epochs since the last count, up to a window's length
_KNOWN = const(14)  # for each axis: the bins last compared with the templates, their lead and class
_KNOWN_WORDS = const(7)
_VOTES = const(28)

_MOST_PER_S = const(1280)
_ROUNDING = const(128)  # more than twice what a mean distance can be rounded down by


@micropython.viper
def _classify(model: ptr32, state: ptr32, history: ptr32) -> int:
    length = model[_LENGTH]
    high = 0
    index = 0
    if state[_STILL] < length:
        if int(weighted_mean(model, history, state[_HEAD] + 2 * length, 0)) > model[_THRESHOLD]:
            high = 1
        describe(model, history, state[_HEAD] + 2 * length * high, state)
    else:
        while index < _BINS:
            state[index] = 0
            index += 1

    # A mean distance changes by no more than the bins move. Until they have moved by half the
    # winner's lead, it must win again, and the templates need not be looked at.
    known = _KNOWN + _KNOWN_WORDS * high
    moved = 0
    index = 0
    while index < _BINS:
        step = state[index] - state[known + index]
        moved += step if step > 0 else 0 - step
        index += 1
    if 2 * moved + _ROUNDING > state[known + _LEAD]:
        state[known + _LEAD + 1] = int(nearest(model, model[_LOW_AT + high], state))
        index = 0
        while index <= _LEAD:
            state[known + index] = state[index]
            index += 1
    return state[known + _LEAD + 1]


@micropython.viper
def _remember(counts: ptr32, row: int, state: ptr32, history: ptr32, length: int) -> int:
    """Each axis has its ring twice over, so that a window is always in one piece."""
    head = state[_HEAD]
    if state[_STILL] < length:
        state[_STILL] = state[_STILL] + 1
    axis = 0
    while axis < 2:
        count = counts[3 * row + state[_COLUMNS + axis]]
        if count > state[_MOST]:
            count = state[_MOST]
        if count:
            state[_STILL] = 0
        history[2 * length * axis + head] = count
        history[2 * length * axis + head + length] = count
        axis += 1
    state[_HEAD] = head + 1 if head + 1 < length else 0
    return 0


@micropython.viper
def _count_votes(state: ptr32, class_count: int) -> int:
    """A tie goes to the later class, which is the more intense."""
    winner = NO_WINDOW
    most = 1
    label = 0
    while label < class_count:
        if state[_VOTES + label] >= most:
            winner = label
            most = state[_VOTES + label]
        state[_VOTES + label] = 0
        label += 1
    return winner


@micropython.viper
def _take(
    model: ptr32, state: ptr32, history: ptr32, counts: ptr32, worn: ptr8, rows: int, labels: ptr8
) -> int:
    made = 0
    row = 0
    while row < rows:
        if worn[row]:
            _remember(counts, row, state, history, model[_LENGTH])
            state[_UNTIL_WINDOW] = state[_UNTIL_WINDOW] - 1
        else:
            state[_UNTIL_WINDOW] = model[_LENGTH]
        if not state[_UNTIL_WINDOW]:
            state[_UNTIL_WINDOW] = model[_HOP]
            vote = _VOTES + int(_classify(model, state, history))
            state[vote] = state[vote] + 1
        state[_UNTIL_RESULT] = state[_UNTIL_RESULT] - 1
        if not state[_UNTIL_RESULT]:
            state[_UNTIL_RESULT] = state[_INTERVAL]
            labels[made] = int(_count_votes(state, model[_CLASS_COUNT]))
            made += 1
        row += 1
    return made


class Voter:
    """A window votes in the interval that holds its centre. `about` is the model's JSON.

    An interval's label comes `delay` epochs after its start.
    """

    def __init__(self, blob: bytearray) -> None:
        body = memoryview(blob)[struct.calcsize(PREAMBLE) :]
        magic, version, crc = struct.unpack_from(PREAMBLE, blob) if body else (b"", 0, 0)
        if version > VERSION:
            raise ValueError("model needs newer firmware")
        if magic != MAGIC or binascii.crc32(body) != crc:
            raise ValueError("model file is damaged")
        word_count, length, _, _, class_count = struct.unpack_from("<5I", body)
        self.about = about = json.loads(bytes(body[4 * word_count :]))
        self._model = body[: 4 * word_count]
        self._length: int = length
        self._history = array("i", bytes(16 * length))
        self._state = state = array("i", bytes(4 * (_VOTES + class_count)))
        state[_COLUMNS], state[_COLUMNS + 1] = about["columns"]
        state[_MOST] = _MOST_PER_S * about["epoch_s"]
        state[_INTERVAL] = self.interval = about["interval_s"] // about["epoch_s"]
        self.delay: int = self.interval + (length + 1) // 2 - 1
        self.restart(0)

    def restart(self, lead: int) -> None:
        """The first interval began `lead` epochs before the next one taken."""
        self._state[_UNTIL_WINDOW] = self._length
        self._state[_UNTIL_RESULT] = self.delay - lead
        _count_votes(self._state, len(self._state) - _VOTES)

    def take(self, counts: ptr32, worn: ptr8, rows: int, labels: ptr8) -> int:
        """Take epochs of three counts, none negative, and return how many `labels` they settle."""
        return _take(self._model, self._state, self._history, counts, worn, rows, labels)
