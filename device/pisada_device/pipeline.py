"""What every placement's pipeline is."""

from array import array

from pisada_device.frames import CHANNELS


class Pipeline:
    """Turns frames at `rate_hz` into records, whatever blocks the frames come in.

    A *run* is a stretch of frames with none missing. Subclasses are built as
    `Pipeline(sink, settings, model)`, from a `records.Sink`, the user's settings, and the packed
    model file if there is one.
    """

    rate_hz = 50
    channels = CHANNELS  # in a frame

    def feed(self, frames: "array[int]", count: int) -> None:
        """Take the next `count` frames of the run."""
        raise NotImplementedError

    def finish(self) -> None:
        """End the run: emit what is still undecided, and count time from zero again."""
        raise NotImplementedError

    def branch(self, step: int) -> "Pipeline | None":
        """A part that takes the sensor's frames at a rate of its own, given the resampling step."""
        return None

    def describe(self) -> "dict[str, object]":
        """What a reader of the records must know, such as the names of the classes."""
        return {}

    def status(self) -> "dict[str, object]":
        """The present state, for `pisada status`."""
        return {}

    def is_busy(self) -> bool:
        """True while a lost sample would cost more than usual, so that slow work had best wait."""
        return False

    def wants_cue(self) -> bool:
        """True while the wearer should hear or feel the cue."""
        return False


class Together(Pipeline):
    """Several pipelines on the same frames."""

    def __init__(self, *parts: Pipeline) -> None:
        self.rate_hz = parts[0].rate_hz
        self.channels = parts[0].channels
        self._parts = parts

    def feed(self, frames: "array[int]", count: int) -> None:
        for part in self._parts:
            part.feed(frames, count)

    def finish(self) -> None:
        for part in self._parts:
            part.finish()

    def branch(self, step: int) -> "Pipeline | None":
        for part in self._parts:
            if found := part.branch(step):
                return found
        return None

    def describe(self) -> "dict[str, object]":
        return {key: value for part in self._parts for key, value in part.describe().items()}

    def status(self) -> "dict[str, object]":
        return {key: value for part in self._parts for key, value in part.status().items()}

    def wants_cue(self) -> bool:
        for part in self._parts:  # noqa: SIM110  (a generator would allocate)
            if part.wants_cue():
                return True
        return False
