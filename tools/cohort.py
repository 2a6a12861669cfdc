"""Times `pisada cohort` on simulated ActiLife exports: a week of 2 s epochs for each person.

    python -m tools.cohort [--people 50 200] [--folder DIR]

Each size is run from nothing, with and without a template model, on two cores at most. A person's
export takes 13 MB; with --folder they are kept for the next time. The exit status is 1 if a run
of up to 200 people takes over 2 minutes, or if the largest cohort takes over 15 % more memory than
the smallest.
"""

import argparse
import datetime as dt
import functools
import os
import resource
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl
import psutil
from numpy.typing import NDArray

from pisada.training.templates import train_templates

EPOCH_S = 2
START = dt.datetime(2026, 5, 4)

_DAY = 86_400 // EPOCH_S
_BLOCK = 120 // EPOCH_S
_TARGET_S = 120
_MOST_GROWTH = 1.15
# Counts per minute on each axis, and steps.
_KINDS = {
    "sitting": (30, 40, 40, 0),
    "pottering": (600, 500, 500, 20),
    "walking": (3000, 1500, 1200, 110),
    "stairs": (5000, 2000, 1800, 100),
    "jogging": (9000, 2700, 2400, 150),
    "running": (9000, 6000, 3000, 170),
}
_ODDS = np.array([66, 25, 6, 1.5, 1, 0.5])
_BANNER = (
    "------------ Data Table File Created By ActiGraph GT3X ActiLife v6.11.5 Firmware v4.4.0 "
    "date format M/d/yyyy Filter Normal -----------\r\nSerial Number: SIMULATED\r\n"
    "Start Time {0:%H:%M:%S}\r\nStart Date {0.month}/{0.day}/{0.year}\r\n"
    "Epoch Period (hh:mm:ss) 00:{1:02d}:{2:02d}\r\nDownload Time 12:00:00\r\n"
    "Download Date 12/31/{0.year}\r\nCurrent Memory Address: 0\r\n"
    "Current Battery Voltage: 4.01     Mode = 61\r\n" + 50 * "-" + "\r\n"
)


class _Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float


def write_export(
    path: Path, rows: NDArray[np.int32], start: dt.datetime = START, epoch_s: int = EPOCH_S
) -> None:
    """`rows` has the three axes and the steps. The other columns are ActiLife's usual ones."""
    names = ["Axis1", "Axis2", "Axis3", "Steps"]
    others = ["Lux", *(f"Inclinometer {name}" for name in ("Off", "Standing", "Sitting", "Lying"))]
    table = _stamps(start, epoch_s, len(rows)).with_columns(
        *(pl.Series(name, column) for name, column in zip(names, rows.T, strict=True)),
        *(pl.lit(0).alias(name) for name in others),
        pl.Series("Vector Magnitude", np.linalg.norm(rows[:, :3], axis=1).round(2)),
    )
    with path.open("wb") as file:
        file.write(_BANNER.format(start, *divmod(epoch_s, 60)).encode())
        table.write_csv(file, line_terminator="\r\n")


@functools.lru_cache(maxsize=1)
def _stamps(start: dt.datetime, epoch_s: int, count: int) -> pl.DataFrame:
    moment = (pl.lit(start) + pl.duration(seconds=pl.int_range(count) * epoch_s)).dt
    return pl.select(Date=moment.strftime("%-m/%-d/%Y"), Time=moment.strftime("%H:%M:%S"))


def _rows_of(kinds: NDArray[np.int64], rng: np.random.Generator) -> NDArray[np.int32]:
    """Each kind lasts two minutes, at a vigour of its own."""
    means = np.array(list(_KINDS.values()))[kinds] * rng.uniform(0.8, 1.2, (len(kinds), 1))
    wobble = rng.random((len(kinds) * _BLOCK, 4), np.float32) + 0.5
    return np.asarray(np.repeat(means * EPOCH_S / 60, _BLOCK, axis=0) * wobble + 0.3, np.int32)


def simulated_week(rng: np.random.Generator, liveliness: float) -> NDArray[np.int32]:
    """Off at night, and on some days forgotten."""
    odds = _ODDS * liveliness ** np.array([0, 0.6, 1, 1.5, 2, 2])
    rows = _rows_of(rng.choice(len(odds), 7 * _DAY // _BLOCK, p=odds / odds.sum()), rng)
    forgetfulness = rng.beta(0.6, 3)
    for day in rows.reshape(7, _DAY, -1):
        on_h = rng.uniform(14, 20) if rng.random() < forgetfulness else rng.uniform(7, 9)
        day[: round(on_h * _DAY / 24)] = day[round(rng.uniform(21, 23.5) * _DAY / 24) :] = 0
    return rows


def write_cohort(folder: Path, count: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    lines = ["subject,age,sex,mass_kg,height_m"]
    for number in range(count):
        rng = np.random.default_rng(number)
        sex, age = "fm"[number % 2], rng.uniform(11, 18)
        bmi, height_m = (10.6 + 0.62 * age) * rng.lognormal(0, 0.14), 0.95 + 0.044 * age
        lines.append(f"P{number:03d},{age:.1f},{sex},{bmi * height_m**2:.1f},{height_m:.2f}")
        if not (path := folder / f"P{number:03d}.csv").exists():
            liveliness = rng.lognormal(0.2 * (sex == "m") - 0.02 * (bmi - 18), 0.3)
            write_export(partial := path.with_name(".partial"), simulated_week(rng, liveliness))
            partial.replace(path)
    (folder / "people.csv").write_text("\n".join(lines) + "\n")


def _write_model(folder: Path) -> Path:
    """Fifty templates: ten people do each activity for two minutes."""
    folder.mkdir(parents=True, exist_ok=True)
    taught = {kind: name for kind, name in enumerate(_KINDS) if name != "pottering"}
    lines = ["file,subject,label,start_s,end_s"]
    for number in range(10):
        rows = _rows_of(np.array(list(taught)), np.random.default_rng(number))
        write_export(folder / f"{number}.csv", rows)
        for at, name in enumerate(taught.values()):
            lines.append(f"{number}.csv,{number},{name},{120 * at},{120 * at + 120}")
    (folder / "labels.csv").write_text("\n".join(lines) + "\n")
    train_templates(folder / "labels.csv", folder / "model")
    return folder / "model"


def _measure(*arguments: object) -> _Cost:
    """Memory is that of the command and its workers together, sampled ten times a second."""

    def cpu_s() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryFile("w+") as said:
        command = [sys.executable, "-m", "pisada", "cohort", *map(str, arguments), "--out", out]
        peak, start_s, cpu_before_s = 0, time.monotonic(), cpu_s()
        process = psutil.Popen(command, stdout=said, stderr=said)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children()]))
            time.sleep(0.1)
        cost = _Cost(time.monotonic() - start_s, cpu_s() - cpu_before_s, peak / 1e6)
        if process.returncode:
            said.seek(0)
            sys.exit(said.read())
    return cost


def _first_of(everyone: Path, count: int, folder: Path) -> Path:
    folder.mkdir()
    header, *lines = (everyone / "people.csv").read_text().splitlines()
    (folder / "people.csv").write_text("\n".join([header, *lines[:count]]))
    for line in lines[:count]:
        name = f"{line.partition(',')[0]}.csv"
        (folder / name).symlink_to(everyone.resolve() / name)
    return folder


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--people", type=int, nargs="+", default=[50, 200])
    parser.add_argument("--folder", type=Path, help="where to keep the simulated exports")
    arguments = parser.parse_args()
    sizes = sorted(set(arguments.people))
    if sys.platform == "linux":
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])

    is_met = True
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        write_cohort(everyone := arguments.folder or scratch / "everyone", sizes[-1])
        folders = {size: _first_of(everyone, size, scratch / str(size)) for size in sizes}
        model = _write_model(scratch / "training")
        print(f"{'People':>6}  {'Model':9}{'Wall, s':>9}{'CPU, s':>9}{'Peak, MB':>10}")
        for label, options in (("none", []), ("templates", ["--model", str(model)])):
            peaks_mb = []
            for size, folder in folders.items():
                wall_s, cpu_s, peak_mb = _measure(folder, "--jobs", 2, *options)
                print(f"{size:6}  {label:9}{wall_s:9.1f}{cpu_s:9.1f}{peak_mb:10.0f}", flush=True)
                peaks_mb.append(peak_mb)
                is_met &= wall_s <= _TARGET_S or size > 200
            is_met &= peaks_mb[-1] <= _MOST_GROWTH * peaks_mb[0]
    sys.exit(not is_met)


if __name__ == "__main__":
    main()
