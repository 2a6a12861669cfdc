"""Real workers, here and on a Dask cluster that each test starts on this computer."""

import os
import signal
import socket
import subprocess
import sys
from dataclasses import replace

import psutil
import pytest

from pisada.cohort import _cluster, _run, summarise_cohort
from pisada.cohort._tasks import FileTask
from pisada.errors import PisadaError
from tests.cohort_support import InThisProcess, tables, valid_cohort
from tests.support import pisada, unavailable

PEOPLE = 6


@pytest.fixture
def folder(tmp_path):
    return valid_cohort(tmp_path / "in", PEOPLE)


def undisturbed(folder, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(_run, "LocalWorkers", InThisProcess)
        summarise_cohort(folder, folder.parent / "undisturbed")
    return tables(folder.parent / "undisturbed")


def recast(monkeypatch, kinds):
    """Make the tasks of those names of another class."""
    make_plan = _run.make_plan

    def changed(*arguments):
        plan = make_plan(*arguments)
        return replace(plan, tasks=[kinds.get(t.name, FileTask)(**vars(t)) for t in plan.tasks])

    monkeypatch.setattr(_run, "make_plan", changed)


def test_a_file_that_crashes_its_worker_is_listed_and_stops_no_other(folder, monkeypatch):
    class Fatal(FileTask):
        def __reduce__(self):
            return signal.raise_signal, (signal.SIGKILL,)

    recast(monkeypatch, {"P5.csv": Fatal})
    cohort = summarise_cohort(folder, folder.parent / "out", jobs=1)
    assert cohort.persons["status"].to_list() == 5 * ["valid"] + ["failed"]
    assert "crashed its worker twice (Killed)" in cohort.notes["note"].item()


def test_ctrl_c_leaves_no_worker_and_keeps_what_is_done(folder, monkeypatch):
    before, workers = set(psutil.Process().children()), set()

    def interrupt(done, total):
        if done == 2:
            workers.update(set(psutil.Process().children()) - before)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        summarise_cohort(folder, folder.parent / "out", jobs=2, progress=interrupt)
    assert len(workers) == 2
    assert not any(worker.is_running() for worker in workers)
    monkeypatch.setattr(_run, "LocalWorkers", InThisProcess)
    assert summarise_cohort(folder, folder.parent / "out").resumed >= 2


def test_the_command_goes_on_after_a_kill_and_lists_a_bad_file(folder, monkeypatch):
    (folder / "P4.csv").write_bytes(bytes(range(256)))
    out = folder.parent / "out"
    killed = (
        "import signal, sys; from pisada.cohort import summarise_cohort as run;"
        "run(*sys.argv[1:], jobs=1, progress=lambda n, _: n < 2 or signal.raise_signal(9))"
    )
    assert subprocess.run([sys.executable, "-c", killed, folder, out]).returncode == -9
    assert not tables(out)

    done = pisada("cohort", folder, "--out", out, "--jobs", 1)
    assert done.returncode == 1
    assert "were done already" in done.stderr
    assert f"{PEOPLE} of {PEOPLE} recordings done" in done.stderr
    assert "Error: P4.csv (P4): " in done.stderr
    assert "5 valid, 1 failed" in done.stdout
    assert tables(out) == undisturbed(folder, monkeypatch)


@pytest.fixture
def deaf_address():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{ours.getsockname()[1]}"


def test_without_dask_the_extra_is_named(folder, deaf_address, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(PisadaError, match=r"pip install '.\[cluster\]'"):
        summarise_cohort(folder, folder.parent / "out", scheduler=deaf_address)


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address, and a function that starts a worker, which nothing restarts."""
    try:
        from distributed import LocalCluster
    except ImportError:
        unavailable("Dask is not installed")
    here, workers = "127.0.0.1", []

    def add_worker():
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--host", here]
        command += ["--no-nanny", "--no-dashboard", "--dashboard-address", f"{here}:0"]
        command += ["--nthreads", "1", "--local-directory", tmp_path / "dask"]
        workers.append(subprocess.Popen(command))
        return workers[-1]

    unseen = {"dashboard": False, "dashboard_address": f"{here}:0"}
    with LocalCluster(
        n_workers=0, host=here, dashboard_address=None, scheduler_kwargs=unseen
    ) as up:
        address = up.scheduler_address
        yield address, add_worker
        for worker in workers:
            worker.kill()
            worker.wait()


def test_dask_gives_the_same_tables_though_a_worker_is_killed(folder, cluster, monkeypatch):
    (folder / "P4.csv").write_text("Date,Time,Axis1\n5/4/2026,00:00:00,many\n")
    expected = undisturbed(folder, monkeypatch)
    address, add_worker = cluster
    workers = [add_worker(), add_worker()]
    client, mark = os.getpid(), folder.parent / "killed"

    class KillsOnce(FileTask):
        def run(self):
            if not mark.exists():
                mark.touch()
                signal.raise_signal(signal.SIGKILL)
            return super().run()

    class OnlyOnTheClient(FileTask):
        def digests(self):
            if os.getpid() != client:
                raise FileNotFoundError
            return super().digests()

        def run(self):
            assert self.paths[0].parent != folder
            return super().run()

    recast(monkeypatch, {"P3.csv": KillsOnce, "P1.csv": OnlyOnTheClient, "P4.csv": OnlyOnTheClient})
    summarise_cohort(folder, folder.parent / "out", scheduler=address)
    assert {worker.poll() for worker in workers} == {None, -signal.SIGKILL}
    assert len(expected) == 6
    assert tables(folder.parent / "out") == expected

    monkeypatch.setattr(_cluster, "VERSION", "0.0.1")
    with pytest.raises(PisadaError, match="Install the same version"):
        summarise_cohort(folder, folder.parent / "again", scheduler=address)


def test_a_cluster_that_cannot_work_is_not_waited_on(folder, cluster, deaf_address, monkeypatch):
    monkeypatch.setattr(_cluster, "_PATIENCE_S", 0.2)
    with pytest.raises(PisadaError, match="has no worker"):
        summarise_cohort(folder, folder.parent / "out", scheduler=cluster[0])
    monkeypatch.setattr(_cluster, "_CONNECT_S", 0.3)
    with pytest.raises(PisadaError, match="No Dask scheduler answers"):
        summarise_cohort(folder, folder.parent / "out", scheduler=deaf_address)
