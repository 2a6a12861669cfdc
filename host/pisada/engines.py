"""Runs the firmware's pipelines on recordings: compiled by numba, or under real MicroPython."""

import json
import tempfile
from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from pisada import unix_port
from pisada.recording import Run
from pisada.resources import BOARD_SCRIPTS
from pisada_device import placements
from pisada_device.pipeline import Pipeline
from pisada_device.records import Sink
from pisada_device.resample import ONE
from pisada_device.stream import Stream

REPLAY_SCRIPT = BOARD_SCRIPTS / "replay.py"


class Event(NamedTuple):
    """A pipeline's record. `time_ms` counts from the start of its run."""

    run: int
    kind: int
    time_ms: int
    values: tuple[int, ...]

    @property
    def value(self) -> int:
        return self.values[0]


@dataclass(frozen=True)
class Job:
    """The arguments of `placements.build`."""

    placement: str
    settings: dict[str, object] = field(default_factory=dict)
    model: bytes | None = None

    def build(self, sink: Sink) -> Pipeline:
        model = bytearray(self.model) if self.model else None
        return placements.build(self.placement, sink, self.settings, model)


class EventList(Sink):
    def __init__(self) -> None:
        self.run = 0
        self.events: list[Event] = []

    def emit(self, kind: int, time_ms: int, value: int) -> None:
        self.events.append(Event(self.run, int(kind), int(time_ms), (int(value),)))

    def emit_all(self, kind: int, time_ms: int, values: "array[int]") -> None:
        self.events.append(Event(self.run, int(kind), int(time_ms), tuple(values)))


def resampling_step(run: Run, pipeline: Pipeline) -> int:
    if run.frames.shape[1] != pipeline.channels:  # a kernel would read past the block's end
        raise ValueError(f"the pipeline takes frames of {pipeline.channels} channels")
    return int(round(run.rate_hz / pipeline.rate_hz * ONE))  # noqa: RUF046


def feed_run(pipeline: Pipeline, run: Run, block_frames: int = 1 << 14) -> None:
    """Resample one run into a pipeline, and finish it."""
    stream = Stream(pipeline, resampling_step(run, pipeline), block_frames)
    for first in range(0, len(run.frames), block_frames):
        block = run.frames[first : first + block_frames]
        stream.feed(array("h", block.tobytes()), len(block))
    stream.finish()


def run_on_host(job: Job, runs: Sequence[Run], block_frames: int = 1 << 14) -> list[Event]:
    sink = EventList()
    pipeline = job.build(sink)
    for sink.run, run in enumerate(runs):
        feed_run(pipeline, run, block_frames)
    return sink.events


def run_on_micropython(job: Job, runs: Sequence[Run], block_frames: int = 25) -> list[Event]:
    return replay_with(unix_port.run_script, job, runs, block_frames)


def replay_with(
    run_script: Callable[[Path, str], str], job: Job, runs: Sequence[Run], block_frames: int
) -> list[Event]:
    """Replay under any MicroPython, given a way to run a script there with one argument."""
    with job_file(job, runs, block_frames) as path:
        printed = run_script(REPLAY_SCRIPT, path)
    rows = (map(int, line.split()) for line in printed.splitlines())
    return [Event(run, kind, time_ms, tuple(values)) for run, kind, time_ms, *values in rows]


@contextmanager
def job_file(job: Job, runs: Sequence[Run], block_frames: int) -> Iterator[str]:
    """The path that `REPLAY_SCRIPT` takes."""
    pipeline = job.build(Sink())
    with tempfile.TemporaryDirectory(prefix="pisada-") as scratch:

        def saved(name: str, content: bytes) -> str:
            Path(scratch, name).write_bytes(content)
            return str(Path(scratch, name))

        description = {
            "placement": job.placement,
            "settings": job.settings,
            "model": job.model and saved("model", job.model),
            "block_frames": block_frames,
            "runs": [
                (saved(f"run{index}", run.frames.tobytes()), resampling_step(run, pipeline))
                for index, run in enumerate(runs)
            ],
        }
        yield saved("job", json.dumps(description).encode())


ENGINES: dict[str, Callable[[Job, Sequence[Run]], list[Event]]] = {
    "host": run_on_host,
    "micropython": run_on_micropython,
}
