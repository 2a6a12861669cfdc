"""Runs tasks on this computer, in processes that each take one at a time.

A pool from the standard library fails as a whole when one worker dies, and cannot say over which
task. Tasks and results travel as pickles; a worker ends when its parent's pipe closes.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading

import psutil

from pisada.cohort._days import Result
from pisada.cohort._tasks import Task

_COMMAND = [sys.executable, "-P", "-c", f"import {__name__} as worker; worker.serve()"]
# The cores are shared out by process.
_ONE_THREAD = dict.fromkeys(("POLARS_MAX_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")


class WorkerLostError(Exception):
    """The message is the cause, in a few words."""


class _Worker:
    def __init__(self) -> None:
        self._chatter = tempfile.TemporaryFile()  # noqa: SIM115
        pipe, environment = subprocess.PIPE, os.environ | _ONE_THREAD
        self.process = subprocess.Popen(
            _COMMAND, stdin=pipe, stdout=pipe, stderr=self._chatter, env=environment
        )

    def run(self, task: Task) -> list[Result]:
        assert self.process.stdin
        assert self.process.stdout
        try:
            pickle.dump(task, self.process.stdin)
            self.process.stdin.flush()
            return list(pickle.load(self.process.stdout))
        except (OSError, EOFError, pickle.UnpicklingError):
            status = self.process.wait()
        self._chatter.seek(0)
        lines = self._chatter.read().decode(errors="replace").strip().splitlines()
        if status < 0:
            raise WorkerLostError(signal.strsignal(-status))
        raise WorkerLostError(lines[-1].strip() if lines else f"status {status}")

    def close(self) -> None:
        self.process.kill()
        with contextlib.suppress(OSError), self._chatter, self.process:
            pass


class LocalWorkers:
    """Any number of threads may call `run`. Workers are started as they are needed."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._closed = False

    @property
    def slots(self) -> int:
        """The cores that this process may use, which a batch system can have limited."""
        if hasattr(psutil.Process, "cpu_affinity"):
            return len(psutil.Process().cpu_affinity())
        return os.cpu_count() or 1

    def run(self, task: Task, digests: list[str]) -> list[Result]:
        with self._lock:
            if self._closed:
                raise WorkerLostError("stopped")
            self._busy.add(worker := self._idle.pop() if self._idle else _Worker())
        is_sound = False
        try:
            results = worker.run(task)
            is_sound = True
            return results
        finally:
            with self._lock:
                self._busy.remove(worker)
                if is_sound and not self._closed:
                    self._idle.append(worker)
                else:
                    worker.close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.process.kill()
            while self._idle:
                self._idle.pop().close()


def serve() -> None:
    """The worker's side."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to act on
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        pickle.dump(pickle.load(sys.stdin.buffer).run(), answers)
        answers.flush()
