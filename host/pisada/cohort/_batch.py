"""Gets the results of every task: kept from an earlier run, or from a worker."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from typing import Protocol

from pisada.cohort import _resume
from pisada.cohort._days import Result
from pisada.cohort._local import WorkerLostError
from pisada.cohort._tasks import Task

Progress = Callable[[int, int], None]

_AFTER_A_CRASH = "If it is large, it may need more memory than there is: split it."


class Workers(Protocol):
    @property
    def slots(self) -> int: ...

    def run(self, task: Task, digests: list[str]) -> list[Result]: ...

    def close(self) -> None:
        """Also ends any `run` that is under way."""


@dataclass(frozen=True)
class Done:
    results: list[Result]
    digests: list[str] = field(default_factory=list)
    was_kept: bool = False


def run_all(
    tasks: list[Task], workers: Workers, kept: _resume.Kept, jobs: int | None, progress: Progress
) -> dict[str, Done]:
    """By the tasks' names, in their order. Closes the workers.

    A thread follows each task that is under way, so no more files are open than there are slots.
    """
    done: dict[str, Done] = {}

    def record(task: Task, its: Done) -> None:
        done[task.name] = its
        progress(len(done), len(tasks))

    threads = None
    try:
        progress(0, len(tasks))
        threads = ThreadPoolExecutor(jobs or workers.slots)
        futures = {threads.submit(_get, task, workers, kept): task for task in tasks}
        for future in as_completed(futures):
            if not isinstance(future.exception(), WorkerLostError):
                record(futures[future], future.result())
        # Once more, alone: the fault may have been another task's, or their memory together.
        for task in [task for task in tasks if task.name not in done]:
            try:
                record(task, _get(task, workers, kept))
            except WorkerLostError as cause:
                record(task, _failed(f"It crashed its worker twice ({cause}). {_AFTER_A_CRASH}"))
    finally:
        if threads:
            threads.shutdown(wait=False, cancel_futures=True)
        workers.close()
        if threads:
            threads.shutdown()
    return {task.name: done[task.name] for task in tasks}


def _get(task: Task, workers: Workers, kept: _resume.Kept) -> Done:
    try:
        if not all(path.is_file() for path in task.paths):
            return _failed("It is not a file, or is a link that leads nowhere.")
        stamps, digests = _stamps(task), task.digests()
        place = kept.place(task, digests)
        if (results := _resume.load(place)) is not None:
            return Done(results, digests, was_kept=True)
        results = workers.run(task, digests)
        if _stamps(task) != stamps:
            return _failed("It changed while it was read. Run again once it is complete.")
    except OSError as error:
        return _failed(f"It cannot be read ({error.strerror}). Check its permissions.")
    if not any(result.failure for result in results):  # which may be gone by the next run
        _resume.save(place, results)
    return Done(results, digests)


def _stamps(task: Task) -> list[tuple[int, int]]:
    return [(stat.st_size, stat.st_mtime_ns) for stat in (path.stat() for path in task.paths)]


def _failed(failure: str) -> Done:
    return Done([Result(failure=failure)])
