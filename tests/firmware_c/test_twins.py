"""Holds the C to the Python: under sanitizers, and on the emulated board, whose int has 16 bits."""

import itertools
import json
import subprocess
import time
from array import array

import numpy as np
import pytest
from scipy.io import loadmat

from pisada import export
from pisada.board._c_model import model_macros
from pisada.engines import EventList, Job, resampling_step, run_on_host
from pisada.errors import PisadaError
from pisada.floor import FloorRecording
from pisada.floor.simulator import simulate_floor
from pisada.floor_models import Layer
from pisada.recording import Run
from pisada.resources import FIRMWARE_C
from pisada.training.floor._tflite import convert
from pisada_device import records
from pisada_device.floor import codes, layout
from pisada_device.floor._classifier import Classifier
from pisada_device.rate import RateTracker
from pisada_device.stream import Stream
from tests.arm.signals import full_scale_runs
from tests.avr.support import last_run
from tests.firmware_c.support import (
    TRACED_CODES,
    Bench,
    compile_bench,
    compile_on_host,
    emulated,
    write_config,
)
from tests.support import FIXTURES, hapt_recording

FINE_LIMIT = 2**19


def python_steps(runs):
    return [(event.kind, event.time_ms, 0) for event in run_on_host(Job("waist"), runs)]


def c_records(bench, tmp_path, runs, fine=False):
    for run in runs:
        frames = run.frames.view(np.int32)[:, 0] if fine else run.frames[:, :3]
        (tmp_path / "frames").write_bytes(frames.tobytes())
        step = 0 if fine else resampling_step(run, Job("waist").build(records.Sink()))
        bench.do("replay", tmp_path / "frames", step)
    return bench.traced


def at_rates(runs):
    """Those of an ADXL355 and an MPU-6050 that are a little off."""
    return [Run(0, rate_hz, run.frames) for run in runs for rate_hz in (61.1, 102.3)]


def violent_gaits(count, duration_s):
    """At 80 Hz: uneven rhythms of any pace and of any size up to clipping, with harmonics."""
    rng = np.random.default_rng(0)
    runs = []
    for size in np.geomspace(30_000, 60, count):
        phase = np.cumsum(rng.normal(1, 0.5, 80 * duration_s)) * rng.uniform(0.05, 0.33)
        wave = np.sin(phase) + sum(rng.uniform(0, 0.6) * np.sin(k * phase + k) for k in (0.5, 2, 3))
        vertical = max(2048, size / 2) + size * (wave / 2 + rng.normal(0, 0.1, len(wave)))
        frames = np.zeros((len(wave), 6), np.int16)
        frames[:, :3] = np.clip(np.outer(vertical, [0.5, -0.5, 0.7]), -32768, 32767)
        runs.append(Run(0, 80, frames))
    return runs


def test_the_same_steps_in_real_recordings(waist, tmp_path, data_set):
    experiments = ["exp03_user02", "exp20_user10", "exp41_user20", "exp61_user30"]
    recorded = [run for name in experiments for run in hapt_recording(data_set, name).runs()]
    # Played faster, which is brisk walking; and with each frame twice, which is the true pace.
    runs = at_rates(recorded) + [Run(0, 100, run.frames.repeat(2, axis=0)) for run in recorded]
    expected = python_steps(runs)
    assert len(expected) > 2000
    assert c_records(waist, tmp_path, runs) == expected


def test_the_same_steps_at_full_scale_and_in_runs_that_end_anywhere(waist, tmp_path):
    runs = at_rates([*violent_gaits(60, 20), *full_scale_runs(80, 20)])
    runs += [Run(0, 100, runs[10].frames[:length]) for length in range(0, 700, 37)]
    expected = python_steps(runs)
    assert len(expected) > 1000
    assert c_records(waist, tmp_path, runs) == expected


def fine_run(z):
    words = np.zeros((len(z), 3), np.int32)
    words[:, 0] = np.clip(z, -FINE_LIMIT, FINE_LIMIT - 1)
    return Run(0, codes.RATE_HZ, words.view(np.int16))


def violent_floor(duration_s):
    """Uneven impacts of every size up to clipping, ringing or not, on floors noisy or silent."""
    rng = np.random.default_rng(0)
    runs = []
    for size in [2**6, 2**10, 2**15, 2**17, 2**21]:
        z = rng.normal(
            rng.uniform(-1, 1) * FINE_LIMIT / 2, rng.choice([0, 5, 60]), 250 * duration_s
        )
        at, period = 100, rng.integers(60, 220)
        while at < len(z) - 200:
            age = np.arange(200)
            ringing = np.cos(age * rng.choice([0, 0.1, 0.6, 1.5, np.pi]))
            height = size * rng.uniform(0.3, 1) * rng.choice([-1, 1])
            z[at : at + 200] += height * ringing * np.exp(-age / rng.choice([2, 8, 25]))
            at += int(period * rng.choice([0.5, 0.9, 1, 1, 1, 1, 1, 1.1, 1.4, 4]))
        runs.append(fine_run(z))
    extremes = [
        rng.choice([-FINE_LIMIT, FINE_LIMIT], 750),
        np.arange(1500) // 125 % 2 * 2**21 - 2**20,
    ]
    return runs + [fine_run(z) for z in [*extremes, np.full(300, -FINE_LIMIT)]]


def assert_same_footfalls(traced, runs, device_file, fewest, threshold=None):
    """The C gives less of a FOOTFALL and a WALK, but all the codes of each impact."""
    job = Job("floor", {"codes": True, "threshold": threshold}, device_file)
    events = run_on_host(job, runs)
    sizes = {records.WALK: layout.ASYMMETRIES}
    expected = [(e.kind, e.time_ms, *e.values[: sizes.get(e.kind, 1)]) for e in events]
    assert [record for record in traced if record[0] != TRACED_CODES] == expected
    footfalls = [event for event in events if event.kind == records.FOOTFALL]
    assert len(footfalls) >= fewest
    described = {(TRACED_CODES, e.time_ms, *e.values[layout.FOOTFALL_SIZE :]) for e in footfalls}
    assert described <= set(traced)


def test_the_same_footfalls_and_classes_in_real_walks(floor, tmp_path, data_set, device_file):
    (path,) = data_set("floor-footprintid").rglob("*.mat")
    traces = [trace.ravel() for trace in loadmat(path)["new_data_set"].ravel() if trace.size]
    runs = [FloorRecording(np.arange(len(z)) / 1000, z, unit=None).runs()[0] for z in traces]
    traced = c_records(floor, tmp_path, runs, fine=True)
    assert_same_footfalls(traced, runs, device_file, 9 * len(runs))


def test_the_same_footfalls_at_full_scale_and_in_runs_that_end_anywhere(
    floor, tmp_path, device_file
):
    (scene,) = simulate_floor().recording.runs()
    runs = [scene, *violent_floor(120)]
    runs += [Run(0, codes.RATE_HZ, runs[3].frames[:length]) for length in range(0, 2500, 41)]
    assert_same_footfalls(c_records(floor, tmp_path, runs, fine=True), runs, device_file, 400)


def test_the_same_footfalls_with_no_model_and_a_threshold_by_hand(tmp_path):
    bench = Bench(compile_bench(tmp_path, "floor", "#define CONFIG_THRESHOLD 200\n"))
    runs = simulate_floor().recording.runs()
    assert_same_footfalls(c_records(bench, tmp_path, runs, fine=True), runs, None, 50, 200)
    bench.close()


def traced_on_board(elf, rows_g, rate_hz, sensor):
    uno = emulated(elf, sensor)
    uno.run(0.5)
    uno.replay(rows_g, rate_hz, interpolate=False)
    uno.run(len(rows_g) / rate_hz)
    assert uno.status()["breaks"] == 0
    counts, traced = last_run(uno)
    return np.array(counts), [(record.kind, record.time_ms, *record.values) for record in traced]


def test_the_floor_image_at_full_scale(images, device_file):
    z = np.concatenate([run.frames.view(np.int32)[:, 0] for run in violent_floor(9)[2:]])
    rows_g = np.outer(z / 256_000, [0, 0, 1])
    counts, traced = traced_on_board(images / "floor.elf", rows_g, codes.RATE_HZ, "adxl355")
    traced = [record for record in traced if record[0] < records.START]
    assert_same_footfalls(traced, [fine_run(counts[:, 2])], device_file, 15)


def test_the_waist_image_at_full_scale(images):
    runs = [*violent_gaits(20, 8)[:6], *full_scale_runs(100, 3)]
    rows_g = np.concatenate([run.frames[:, :3] for run in runs]) / 4096
    counts, traced = traced_on_board(images / "waist.elf", rows_g, 100, "mpu6050")
    frames = np.zeros((len(counts), 6), np.int16)
    frames[:, :3] = (counts[:, :3] + 1) >> 1
    sink = EventList()
    stream = Stream(Job("waist").build(sink), traced[0][2], len(frames))
    changes = [record[2:4] for record in traced if record[0] == records.RATE]
    first = 0
    for end, step in [*changes, (len(frames), traced[0][2])]:
        stream.feed(array("h", frames[first:end].tobytes()), end - first)
        stream.retune(step)
        first = end
    stream.finish()
    assert len(sink.events) > 20
    steps = [record[:2] for record in traced if record[0] < records.START]
    assert steps == [(event.kind, event.time_ms) for event in sink.events]


@pytest.mark.parametrize(("nominal_mhz", "error"), [(62_500, -0.04), (100_000, 0.04)])
def test_the_same_rates_and_steps_from_a_drifting_sensor(waist, monkeypatch, nominal_mhz, error):
    monkeypatch.setattr(time, "ticks_ms", lambda: 0, raising=False)
    monkeypatch.setattr(time, "ticks_diff", lambda later, earlier: later - earlier, raising=False)
    ticks_ms = np.cumsum(np.random.default_rng(0).integers(1500, 2500, 2000))
    rate_hz = nominal_mhz / 1000 * (1 + error) * (1 + 0.003 * np.sin(ticks_ms / 300_000))
    made = np.floor(np.cumsum(rate_hz * np.diff(ticks_ms, prepend=0) / 1000)).astype(int)
    tracker = RateTracker(nominal_mhz, 50)
    for now_ms, frames in zip(ticks_ms.tolist(), np.diff(made, prepend=0).tolist(), strict=True):
        tracker.count(frames)
        expected = [tracker.drained(now_ms), tracker.step, tracker.rate_mhz]
        assert list(map(int, waist.do("rate", nominal_mhz, frames, now_ms))) == expected


def random_model(rng, widths, gain):
    layers = [
        Layer(rng.normal(0, gain / inputs**0.5, (inputs, outputs)), rng.normal(0, gain, outputs))
        for inputs, outputs in itertools.pairwise(widths)
    ]
    about = {
        "version": codes.VERSION,
        "id": 'a "name" with \\ and ??/ and ñ',
        "classes": [str(index) for index in range(widths[-1])],
        "inputs": rng.permutation(codes.NAMES)[: widths[0]].tolist(),
        "offsets": [-(2**15), *rng.integers(-20, 20, widths[0] - 1).tolist()],
        "gains": [2**15 - 1, *rng.integers(0, 400, widths[0] - 1).tolist()],
    }
    tflite = convert(layers, rng.normal(size=(50, widths[0])))
    return export.pack(tflite, json.dumps(about).encode())


CLASSIFY = """
#include <stdio.h>
#include "floor.h"
int16_t codes[CODE_COUNT], bins[BIN_WORDS];
int main(void)
{
    puts(MODEL_NAME);
    for (uint8_t out[PIPELINE_CLASSES]; fread(codes, sizeof codes, 1, stdin);) {
        classify(out);
        fwrite(out, sizeof out, 1, stdout);
    }
}
"""


@pytest.mark.parametrize(
    ("widths", "gain"), [((42, 46, 5), 1), ((9, 64, 13, 32), 4), ((3, 2), 0.05), ((2, 7, 3), 8)]
)
def test_the_network_gives_the_same_bits(tmp_path, widths, gain):
    rng = np.random.default_rng(0)
    device_file = random_model(rng, widths, gain)
    write_config(tmp_path, model_macros(device_file))
    (tmp_path / "main.c").write_text(CLASSIFY)
    sources = [tmp_path / "main.c", FIRMWARE_C / "placements" / "floor" / "classifier.c"]
    program = compile_on_host(tmp_path, "floor", sources)
    footfalls = rng.normal(0, rng.choice([10, 60, 500], (1000, 1)), (1000, len(codes.NAMES)))
    footfalls = footfalls.astype(np.int16)
    done = subprocess.run([program], input=footfalls.tobytes(), capture_output=True, check=True)
    name, _, outputs = done.stdout.partition(b"\n")

    classifier, expected = Classifier(bytearray(device_file), 0), []
    for footfall in footfalls.tolist():
        expected.append(bytearray(widths[-1]))
        classifier.classify(footfall, expected[-1])
    assert len(set(outputs)) > 5
    assert (json.loads(name), outputs) == (classifier.id, b"".join(expected))


def test_a_network_that_the_board_cannot_run_is_refused():
    with pytest.raises(PisadaError, match="more than 64 units"):
        model_macros(random_model(np.random.default_rng(0), (4, 65, 2), 1))
    with pytest.raises(PisadaError, match="other layers"):
        model_macros(export.pack((FIXTURES / "keras-conv1d.tflite").read_bytes(), b"{}"))
