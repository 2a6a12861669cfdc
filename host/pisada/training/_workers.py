"""Runs TensorFlow in processes of its own.

There its chatter can be kept from the terminal, a crash becomes a message, and the variants of a
model are fitted side by side. Lessons go to a worker, and answers come back, as pickles.
"""

import contextlib
import importlib.util
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from typing import IO, Protocol

import numpy as np
from numpy.typing import NDArray

from pisada.errors import PisadaError
from pisada.training._methods import library_name
from pisada.training._sites import Site

_COMMAND = [sys.executable, "-P", "-c", f"import {__name__} as workers; workers.serve()"]
_INSTALL = "In Pisada's checkout, run `pip install '.[train]'`."


@dataclass(frozen=True)
class Start:
    """A network to go on from. The first `kept` classes of the lesson are its classes."""

    tflite: bytes
    kept: int


@dataclass(frozen=True)
class Lesson:
    """`odds` has a factor for each class, by which the fitted network's belief is multiplied."""

    method: str
    inputs: NDArray[np.int8]
    targets: NDArray[np.int64]
    odds: list[float]
    passes: int
    seed: int
    start: Start | None
    filters: tuple[int, int, int] = Site.filters

    def fit(self, on_pass: Callable[[int], None]) -> bytes:
        from pisada.training._network import fit

        return fit(self, on_pass)


class Fittable(Protocol):
    """Any kind of lesson. Only a worker calls its `fit`."""

    def fit(self, on_pass: Callable[[int], None]) -> bytes: ...


def require_extra(method: str) -> None:
    for name in ("tensorflow", library_name(method)):
        with contextlib.suppress(ImportError):
            if importlib.util.find_spec(name):
                continue
        raise PisadaError(f"Training needs the `train` extra, and {name} is missing. {_INSTALL}")


class Worker:
    def __init__(self, process: "subprocess.Popen[bytes]", chatter: IO[bytes]) -> None:
        self._process = process
        self._chatter = chatter

    def fit(self, lesson: Fittable, on_pass: Callable[[int], None]) -> bytes:
        lessons, answers = self._process.stdin, self._process.stdout
        assert lessons
        assert answers
        with contextlib.suppress(OSError):  # it has ended, and may have said why
            pickle.dump(lesson, lessons)
            lessons.flush()
        try:
            while isinstance(answer := pickle.load(answers), int):
                on_pass(answer)
        except (EOFError, pickle.UnpicklingError):
            raise self._failure() from None
        if isinstance(answer, PisadaError):
            raise answer
        return bytes(answer)

    def stop(self) -> None:
        self._process.kill()

    def _failure(self) -> PisadaError:
        status = self._process.wait()
        self._chatter.seek(0)
        lines = self._chatter.read().decode(errors="replace").strip().splitlines()
        cause = lines[-1].strip() if lines and status > 0 else f"status {status}"
        return PisadaError(
            f"TensorFlow stopped ({cause}), and no model was written. Check that there is free "
            f"memory and disk, or install it again. {_INSTALL}"
        )


@contextlib.contextmanager
def started() -> Iterator[Worker]:
    """A worker, which loads TensorFlow while the caller makes its first lesson."""
    pipe = subprocess.PIPE
    with (
        tempfile.TemporaryFile() as chatter,
        subprocess.Popen(_COMMAND, stdin=pipe, stdout=pipe, stderr=chatter) as process,
    ):
        try:
            yield Worker(process, chatter)
        finally:
            process.kill()
            assert process.stdin
            with contextlib.suppress(OSError):  # a lesson may have been cut short
                process.stdin.close()


def fit_together(
    workers: Sequence[Worker], lessons: Sequence[Lesson], on_pass: Callable[[int], None]
) -> list[bytes]:
    """Give each worker its lesson, and report the first one's passes. If one fails, all stop."""
    with ThreadPoolExecutor(len(workers)) as threads:
        fits = [
            threads.submit(worker.fit, lesson, on_pass if worker is workers[0] else lambda _: None)
            for worker, lesson in zip(workers, lessons, strict=True)
        ]
        try:
            for fit in as_completed(fits):
                fit.result()
        except BaseException:
            for worker in workers:
                worker.stop()
            raise
    return [fit.result() for fit in fits]


def serve() -> None:
    """The worker's side. It answers with each pass's number, and then a network or an error."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def answer(message: int | bytes | PisadaError) -> None:
        pickle.dump(message, answers)
        answers.flush()

    try:
        importlib.import_module("tensorflow")
        while True:
            answer(pickle.load(sys.stdin.buffer).fit(answer))
    except ImportError as error:
        answer(PisadaError(f"The `train` extra does not load ({error}). {_INSTALL}"))
    except PisadaError as error:
        answer(error)
