"""Runs tasks on a Dask cluster, whose workers may or may not see this computer's files."""

import contextlib
import tempfile
import warnings
from asyncio import CancelledError
from dataclasses import replace
from pathlib import Path
from typing import Any

from pisada.cohort._days import Result
from pisada.cohort._local import WorkerLostError
from pisada.cohort._tasks import Task
from pisada.errors import PisadaError
from pisada_device import VERSION

_CONNECT_S = 10
_PATIENCE_S = 120  # with a cluster that has no worker
_LEAST_SLOTS = 4  # so that a cluster that grows on demand sees some
_RESUME = "What is finished is kept: give the same command again to go on."


class ClusterWorkers:
    """Dask itself gives the task of a worker that is lost to another."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise PisadaError(
                "--scheduler needs Dask, from the `cluster` extra. In Pisada's checkout, run "
                "`pip install '.[cluster]'`; or leave it out, to use this computer's cores."
            ) from None
        self._dask, self._address = distributed, address
        warnings.filterwarnings("ignore", "Sending large graph")  # a file is used only once
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
            threads: int = sum(self._client.nthreads().values())
        except (OSError, ValueError, TypeError, RuntimeError):
            raise PisadaError(
                f"No Dask scheduler answers at {address!r}. Give the address that "
                "`dask scheduler` prints, such as tcp://HOST:8786."
            ) from None
        # Two for each thread, so that none waits while its next file is read.
        self.slots = max(2 * threads, _LEAST_SLOTS)

    def run(self, task: Task, digests: list[str]) -> list[Result]:
        if (results := self._call(task, digests, None)) is None:
            results = self._call(task, digests, [path.read_bytes() for path in task.paths])
        assert results is not None
        return results

    def close(self) -> None:
        with contextlib.suppress(OSError, CancelledError):  # it may be gone already
            self._client.close(timeout=_CONNECT_S)

    def _call(
        self, task: Task, digests: list[str], contents: list[bytes] | None
    ) -> list[Result] | None:
        try:
            parcel = _Parcel(task, digests, contents, VERSION)
            results: list[Result] | None = self._wait(self._client.submit(parcel, pure=False))
            return results
        except self._dask.KilledWorker:
            raise WorkerLostError("on the cluster") from None
        except PisadaError:
            raise
        except Exception as error:  # A task raises nothing, so the cluster is at fault.
            cause = f"{type(error).__name__}: {error}".splitlines()[0][:200]
            raise PisadaError(
                f"The cluster at {self._address} failed ({cause}). Check that it runs, and that "
                f"its scheduler and workers have Pisada {VERSION} and this Python. {_RESUME}"
            ) from None

    def _wait(self, future: Any) -> Any:  # noqa: ANN401
        was_empty = False
        while True:
            with contextlib.suppress(TimeoutError):
                return future.result(timeout=_PATIENCE_S / 2)
            is_empty = not self._client.nthreads()
            if was_empty and is_empty:
                raise PisadaError(
                    f"The cluster at {self._address} has no worker. Start some with "
                    f"`dask worker {self._address}`. {_RESUME}"
                )
            was_empty = is_empty


class _Parcel:
    """A task as it is sent: first bare, and then, if need be, with its files' `contents`."""

    __name__ = "pisada"  # on Dask's dashboard

    def __init__(
        self, task: Task, digests: list[str], contents: list[bytes] | None, version: str
    ) -> None:
        self.task, self.digests, self.contents, self.version = task, digests, contents, version

    def __call__(self) -> list[Result] | None:
        """On a worker. None if it does not have the very same files at the same paths."""
        if self.version != VERSION:
            raise PisadaError(
                f"A worker has Pisada {VERSION}, and this computer {self.version}. "
                "Install the same version on all."
            )
        if self.contents is None:
            with contextlib.suppress(OSError):
                if self.task.digests() == self.digests:
                    return self.task.run()
            return None
        with tempfile.TemporaryDirectory(prefix="pisada-") as folder:
            paths = tuple(Path(folder, path.name) for path in self.task.paths)
            for path, content in zip(paths, self.contents, strict=True):
                path.write_bytes(content)
            return replace(self.task, paths=paths).run()
