"""Prints the figures in docs/floor.md: `python -m tools.accuracy.floor`.

Settings were chosen on each set's labels.csv, on floor-geoscope's March, and on simulations with
seeds below 200. The walks of labels-test.csv, and the seeds here, are only for reporting.
"""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from pisada import datasets, engines
from pisada.floor import FloorAnalysis, FloorRecording, analyze_floor
from pisada.floor.reader import read_floor
from pisada.floor.simulator import (
    FLOORS,
    STYLES,
    DoorSlam,
    Hum,
    Walk,
    random_people,
    simulate_floor,
)
from pisada.floor_models import read_floor_model
from pisada.labels import Segment, read_labels, write_labels
from pisada.training.floor import train_floor
from pisada_device.floor import _recent
from tools import arm
from tools.accuracy import floor_reference
from tools.arm._run import SCRIPTS
from tools.real_data import unpacked

_Array = NDArray[np.float64]

SEED = 200
_ON_TIME_S = 0.1
_PEOPLE = 12
_TRAINING_SEEDS = 5


class Detection(NamedTuple):
    f1: float
    true: int
    delay_ms: float


def detection(pairs: Sequence[tuple[Sequence[float], _Array]]) -> Detection:
    """Takes found and true times. Steps are too far apart for one to match two."""
    delays_s = np.concatenate([np.subtract.outer(found, true).ravel() for found, true in pairs])
    on_time_s = delays_s[np.abs(delays_s) <= _ON_TIME_S]
    found, true = (sum(len(pair[side]) for pair in pairs) for side in (0, 1))
    return Detection(2 * len(on_time_s) / (found + true), true, 1000 * float(np.median(on_time_s)))


def simulated(floor: str, style: str) -> tuple[list[float], _Array]:
    """Walks of 15 s, with each footfall's peak drawn from 1 to 2 mg."""
    seed = SEED + len(STYLES) * list(FLOORS).index(floor) + list(STYLES).index(style)
    scene = [
        Walk(3 + 22 * number, 15, style, person, peak_mg=(1, 2))
        for number, person in enumerate(random_people(_PEOPLE, seed))
    ]
    made = simulate_floor(scene, 22 * _PEOPLE, floor=floor, seed=seed)
    return analyze_floor(made.recording).step_times_s, made.footfall_times_s


def without_walkers(duration_s: int) -> Iterator[tuple[str, FloorRecording]]:
    """Rooms in which something else happens every 20 s."""
    starts_s = range(5, duration_s - 15, 20)
    rng = np.random.default_rng(SEED)
    hums_hz = (8, 12.5, 20, 24.5, 29.5, 50, 60, 100, 120)
    scenes: dict[str, list[DoorSlam] | list[Hum]] = {
        "an empty room": [],
        "door slams, 2-100 mg": [DoorSlam(at_s, 2 * 50 ** rng.random()) for at_s in starts_s],
        "hums that switch on, 8-120 Hz, 0.3-30 mg": [
            Hum(at_s, 12, rng.choice(hums_hz), 0.3 * 100 ** rng.random(), rng.choice([0, 0.5, 3]))
            for at_s in starts_s
        ],
        "two hums that beat at 1-3 Hz": [
            Hum(at_s, 12, hz) for at_s in starts_s for hz in (24, 24 + rng.uniform(1, 3))
        ],
    }
    for name, scene in scenes.items():
        yield name, simulate_floor(scene, duration_s, seed=SEED).recording

    room = simulate_floor([], duration_s, seed=SEED).recording
    for name, band_hz, on in (
        ("a fan that switches on, 10-60 Hz noise", (10, 60), room.time_s % 20 > 10),
        ("rumble, 22-32 Hz noise", (22, 32), True),
    ):
        shape = signal.butter(2, band_hz, "bandpass", fs=room.rate_hz, output="sos")
        noise_g = signal.sosfilt(shape, rng.normal(0, 0.005, len(room.z)))
        yield name, FloorRecording(room.time_s, room.z + on * noise_g)


def converted(name: str, folder: Path) -> Path:
    return datasets.convert(name, unpacked(name), folder / name).parent


def _walker(path: Path) -> str:
    return path.name.split("_")[0]


def longest_walk(analysis: FloorAnalysis) -> tuple[int, float]:
    """Its footfalls, and their median step time."""
    walk = max(analysis.walks, key=lambda walk: walk.footfalls)
    step_times_s = [
        footfall.step_time_s
        for footfall in analysis.footfalls
        if walk.start_s <= footfall.time_s <= walk.end_s and footfall.step_time_s
    ]
    return walk.footfalls, float(np.median(step_times_s))


class Identification(NamedTuple):
    """A recording in which no walk is found counts as a wrong one."""

    right_footfalls: int
    footfalls: int
    right_recordings: int
    recordings: int


def identification(labels: Path, test: Path, model: Path, seed: int = 0) -> Identification:
    """Trains as `pisada train` does, and takes the int8 pipeline's own labels."""
    train_floor(labels, model, test_labels=test, seed=seed)
    analyses = [
        (analyze_floor(read_floor(segment.file), model=model), segment.label)
        for segment in read_labels(test)
    ]
    right = [item.label == label for analysis, label in analyses for item in analysis.footfalls]
    votes = sum(analysis.label == label for analysis, label in analyses)
    return Identification(sum(right), len(right), votes, len(analyses))


def _print_identification(title: str, labels: Path, test: Path, model: Path) -> None:
    results = [identification(labels, test, model, seed) for seed in range(_TRAINING_SEEDS)]
    shares = [100 * result.right_footfalls / result.footfalls for result in results]
    print(
        f"  {title:36}{np.mean(shares):5.1f} % ({min(shares):.1f}-{max(shares):.1f}) of "
        f"{results[0].footfalls} footfalls; {[result.right_recordings for result in results]} of "
        f"{results[0].recordings} recordings"
    )


def _print_simulations() -> None:
    print("Simulated footfalls of 1-2 mg: F1")
    pairs = {(floor, style): simulated(floor, style) for floor in FLOORS for style in STYLES}
    for floor in FLOORS:
        scores = (f"{style} {detection([pairs[floor, style]]).f1:.3f}" for style in STYLES)
        print(f"  {floor:10}", *scores)
    print("  all", detection(list(pairs.values())))
    print("Steps in a simulated hour of")
    for name, recording in without_walkers(3600):
        print(f"  {name:44}{analyze_floor(recording).steps}")


def _print_real_walks(folder: Path) -> None:
    print("Real walks: the fewest and most footfalls, and median step times")
    for name in ("floor-footprintid", "floor-yang-wang"):
        for labels in ("labels.csv", "labels-test.csv"):
            analyses = [
                analyze_floor(read_floor(s.file)) for s in read_labels(folder / name / labels)
            ]
            counts, times_s = zip(*(longest_walk(a) for a in analyses if a.walks), strict=True)
            print(
                f"  {name} {labels}: {len(counts)} of {len(analyses)}, "
                f"{min(counts)}-{max(counts)}, {min(times_s):.3f}-{max(times_s):.3f} s"
            )
    steps: dict[str, list[int]] = {}
    for path in sorted((folder / "floor-geoscope" / "recordings").iterdir()):
        steps.setdefault(_walker(path), []).append(analyze_floor(read_floor(path)).steps)
    for walker, found in steps.items():
        print(f"  floor-geoscope {walker}: a walk in {np.count_nonzero(found)} of {len(found)}")

    print("Features against their definitions on floor-footprintid: the median and largest error")
    errors = [
        floor_reference.errors(read_floor(path))
        for path in (folder / "floor-footprintid" / "recordings").iterdir()
    ]
    for name in errors[0]:
        sizes = np.abs(np.concatenate([by_name[name] for by_name in errors]))
        print(f"  {name:22}{np.median(sizes):.3f} {sizes.max():.3f}")


def _print_walkers(folder: Path) -> None:
    print(f"Telling walkers apart, over {_TRAINING_SEEDS} training seeds")
    for name in ("floor-footprintid", "floor-yang-wang", "floor-geoscope"):
        files = folder / name / "labels.csv", folder / name / "labels-test.csv", folder / "model"
        _print_identification(name, *files)
        with mock.patch.object(_recent, "MEMORY", 1):
            _print_identification("  each footfall by itself", *files)
    geoscope = folder / "floor-geoscope"
    march = [
        Segment(path, _walker(path), _walker(path))
        for path in sorted((geoscope / "recordings").glob("*_2026-03-*"))
    ]
    write_labels(geoscope / "march.csv", march)
    files = geoscope / "march.csv", geoscope / "labels-test.csv", folder / "model"
    _print_identification("floor-geoscope, trained on March", *files)


def _print_costs(model: Path) -> None:
    print("On a Cortex-M0+, with a model: instructions a second, the most in 0.1 s, heap bytes")
    job = engines.Job("floor", {}, read_floor_model(model).device_file)
    for name, scene in (("an empty room", []), ("walking", [Walk(1, 30)])):
        runs = simulate_floor(scene, 30).recording.runs()
        with engines.job_file(job, runs, 25) as path:
            printed = arm.run_script(SCRIPTS / "measure.py", engines.REPLAY_SCRIPT, path, "False")
        total, longest, _, heap = map(int, printed.splitlines()[-1].split())
        print(f"  {name:16}{total // 30:12,}{longest:12,}{heap:12,}")


def main() -> None:
    _print_simulations()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name in ("floor-footprintid", "floor-yang-wang", "floor-geoscope"):
            converted(name, folder)
        _print_real_walks(folder)
        _print_walkers(folder)
        _print_costs(folder / "model")


if __name__ == "__main__":
    main()
