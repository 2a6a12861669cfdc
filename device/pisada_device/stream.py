"""Joins a source of frames, at its own rate, to a pipeline."""

from array import array

from pisada_device.frames import new_block
from pisada_device.pipeline import Pipeline
from pisada_device.resample import ONE, Resampler


class _Lane:
    def __init__(self, pipeline: Pipeline, step: int, block_frames: int) -> None:
        self.pipeline = pipeline
        self.resampler = Resampler(step, pipeline.channels)
        self._resampled = new_block(self.resampler.most_outputs(block_frames), pipeline.channels)

    def feed(self, frames: "array[int]", count: int) -> int:
        made = self.resampler.process(frames, count, self._resampled)
        self.pipeline.feed(self._resampled, made)
        return made

    def finish(self) -> None:
        self.pipeline.finish()
        self.resampler.reset()


class Stream:
    """`step` is as for `Resampler`; no block may be longer than `block_frames`."""

    def __init__(self, pipeline: Pipeline, step: int, block_frames: int) -> None:
        self.pipeline = pipeline
        self._main = _Lane(pipeline, step, block_frames)
        part = pipeline.branch(step)
        self._branch = _Lane(part, self._step_for(part, step), block_frames) if part else None

    def retune(self, step: int) -> None:
        """Follow a drifting sensor, from the next frame on."""
        self._main.resampler.retune(step)
        if self._branch:
            self._branch.resampler.retune(self._step_for(self._branch.pipeline, step))

    def feed(self, frames: "array[int]", count: int) -> int:
        """Pass a block on, and return how many frames the pipeline got."""
        made = self._main.feed(frames, count)
        if self._branch:
            self._branch.feed(frames, count)
        return made

    def finish(self) -> None:
        self._main.finish()
        if self._branch:
            self._branch.finish()

    def _step_for(self, part: Pipeline, step: int) -> int:
        """Exactly `ONE` for a sensor at that part's rate, however `step` was rounded."""
        step = (step * self.pipeline.rate_hz + part.rate_hz // 2) // part.rate_hz
        return ONE if abs(step - ONE) <= 1 else step
