"""Floor recordings in any unit and at any rate, and what `analyze` makes of them."""

import json
from dataclasses import replace

import numpy as np
import pytest

from pisada import engines
from pisada.errors import PisadaError
from pisada.floor import FloorRecording, analyze_floor, floor_job, footfall_codes, vote
from pisada.floor.simulator import Walk, simulate_floor
from pisada.floor_models import read_floor_model
from pisada.settings import Settings
from pisada.timeline import Entry, Span
from pisada.timeline.floor import decode
from pisada.training.floor import train_floor
from pisada_device import records
from pisada_device.floor import codes
from tests.floor_signals import knocks, paced
from tests.floor_support import style_labels

TRUE_S = paced(3, [0.55], 12)


@pytest.fixture(scope="module", params=["softmax-mlp", "anfc-lh"])
def model(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("floor")
    labels = style_labels(folder / "recordings", styles=("fast", "limping"))
    train_floor(labels, folder / "model", method=request.param)
    return folder / "model"


def counts(run):
    return run.frames.view(np.int32)[:, 0]


def test_a_sensors_samples_reach_the_pipeline_untouched():
    raw = np.random.default_rng(0).integers(-(2**19), 2**19, 1000)
    (run,) = FloorRecording(np.arange(1000) / 250, raw / 256_000).runs()
    assert counts(run).tolist() == raw.tolist()


@pytest.mark.parametrize("rate_hz", [200, 251.3, 495, 857.7, 4325])
def test_resampling_keeps_time_and_height_and_folds_nothing_back(rate_hz):
    time_s = np.arange(round(20 * rate_hz)) / rate_hz
    z = 0.01 * np.sin(2 * np.pi * 40 * time_s)
    if rate_hz > 440:
        z += 0.01 * np.sin(2 * np.pi * 220 * time_s)
    (run,) = FloorRecording(time_s, z).runs()
    expected = 2560 * np.sin(2 * np.pi * 40 * np.arange(len(run.frames)) / 250)
    assert run.end_s == pytest.approx(20, abs=0.01)
    assert np.abs(counts(run) - expected)[20:-20].max() < 5


def test_gaps_split_a_recording():
    whole = knocks(paced(1, [0.55], 24), rate_hz=1000)
    kept = (np.abs(whole.time_s - 7.3) > 0.2) & (np.abs(whole.time_s - 3.05) > 0.02)
    analysis = analyze_floor(FloorRecording(whole.time_s[kept], whole.z[kept]))
    assert (len(analysis.gaps), len(analysis.walks)) == (1, 2)
    assert analysis.step_times_s[-1] == pytest.approx(13.66, abs=0.02)
    assert analysis.rate_hz == pytest.approx(1000, rel=0.01)


@pytest.mark.parametrize("octaves", [-30, -9, 14])
def test_amplitudes_are_in_the_files_own_unit(octaves):
    plain = knocks(TRUE_S, 10)
    usual = FloorRecording(plain.time_s, 30_000 * plain.z, None)
    scaled = replace(usual, z=usual.z * 2.0**octaves)
    assert usual.octaves == 0 != scaled.octaves
    expected = footfall_codes(usual).codes
    expected[:, codes.LEVELS] += 32 * octaves
    assert np.abs(footfall_codes(scaled).codes - expected).max() <= 2
    analysis = analyze_floor(scaled)
    assert analysis.unit is analysis.walks[0].unit is None
    assert analysis.footfalls[3].peak == pytest.approx(300 * 2.0**octaves, rel=0.2)


def test_a_recordings_own_gain_does_not_reach_the_model(model):
    """A bang long after the walk changes the scale of the frames, and nothing else."""
    made = simulate_floor([Walk(3, 12, "fast")], 20, seed=50).recording
    quiet, banged = replace(made, unit=None), replace(made, unit=None, z=made.z.copy())
    banged.z[-100] += 0.01
    assert quiet.octaves != banged.octaves
    assert np.abs(footfall_codes(quiet).codes - footfall_codes(banged).codes).mean() < 0.2
    analysis = analyze_floor(banged, model=model)
    probabilities = read_floor_model(model).probabilities(footfall_codes(banged).codes)
    assert [item.label for item in analysis.footfalls] == [
        analysis.classes[index] for index in probabilities.argmax(axis=1)
    ]
    assert any("trained on signals in g" in warning for warning in analysis.warnings)


def test_labels_of_footfalls_walks_and_the_recording(model):
    made = simulate_floor([Walk(3, 8, "fast"), Walk(16, 24, "limping")], 42, seed=51)
    fields = json.loads(json.dumps(analyze_floor(made.recording, model=model).to_json()))
    assert [(walk["label"], walk["near_tie"]) for walk in fields["walks"]] == [
        ("fast", False),
        ("limping", False),
    ]
    labels = [footfall["label"] for footfall in fields["footfalls"]]
    assert fields["votes"] == {name: labels.count(name) for name in ("fast", "limping")}
    assert (fields["label"], fields["near_tie"], fields["warnings"]) == ("limping", False, [])
    assert "activities" not in fields


def test_no_walk_gives_no_label(model):
    fields = analyze_floor(simulate_floor([], 10).recording, model=model).to_json()
    assert fields["label"] is None
    assert fields["warnings"] == ["No walk was found, so there is no label."]
    assert "label" not in analyze_floor(knocks(TRUE_S)).to_json()


def test_vote():
    assert vote(np.array([[0.6, 0.4], [0.1, 0.9]])) == (1, [1, 1], True)
    assert vote(np.array([[0.6, 0.4]] * 3 + [[0, 1]])) == (0, [3, 1], True)
    assert vote(np.array([[0.6, 0.4]] * 4 + [[0, 1]])) == (0, [4, 1], False)


@pytest.mark.parametrize(
    ("recording", "words"),
    [
        (knocks(TRUE_S, 5, rate_hz=100), "250 Hz or more"),
        (knocks(TRUE_S, 1, noise_mg=3), "hides footfalls"),
        (knocks(TRUE_S, 400), "clipped"),
    ],
)
def test_warnings(recording, words):
    (warning,) = analyze_floor(recording).warnings
    assert words in warning


@pytest.mark.parametrize("unit", ["g", None])
@pytest.mark.parametrize(("count", "rate_hz"), [(2, 250), (3, 50_000), (500, 250), (5, 1)])
def test_short_or_flat_recordings(count, rate_hz, unit):
    recording = FloorRecording(np.arange(count) / rate_hz, np.ones(count), unit)
    assert analyze_floor(recording).steps == 0


def test_refusals():
    with pytest.raises(PisadaError, match="no two samples"):
        analyze_floor(FloorRecording(np.zeros(1), np.ones(1)))
    with pytest.raises(PisadaError, match="out of this signal's range"):
        floor_job(None, Settings(threshold=0.8))
    published = Settings(procedure="published")
    with pytest.raises(PisadaError, match="a board cannot run it"):
        floor_job(None, published)
    with pytest.raises(PisadaError, match="only on the host"):
        analyze_floor(knocks(TRUE_S), engine="micropython", settings=published)


def test_a_log_that_lacks_either_end_of_a_walk():
    runs = knocks(paced(3, [0.75, 0.6], 13), [10, 5] * 6 + [10]).runs()
    entries = [
        Entry(event.kind, event.time_ms / 1000, event.values)
        for event in engines.run_on_host(engines.Job("floor"), runs)
    ]
    assert entries[-1].kind == records.WALK
    whole, cut_off, headless = (
        decode(Span(0, 15), part, {"first_foot": "left"})["walks"][0]
        for part in (entries, entries[:-1], entries[2:])
    )
    assert (cut_off.footfalls, cut_off.threshold) == (13, None)
    for name in (
        "step_time_asymmetry_percent",
        "duration_asymmetry_percent",
        "energy_asymmetry_db",
    ):
        assert getattr(whole, name) == pytest.approx(getattr(cut_off, name), abs=0.3)
    assert (headless.footfalls, headless.sided, whole.sided) == (12, False, True)


def test_records_keep_their_meaning():
    entries = [
        Entry(records.FIRST_STEP, 1.0, (0,)),
        Entry(records.FOOTFALL, 1.0, (11, 50, 192, 32, 55, 60, 72, 52, 20, 4, 36)),
        Entry(records.WALK, 1.0, (1, 160, 192, 2, 1, 0, 0, 0, 0)),
    ]
    found = decode(Span(0, 2), entries, {"counts_per_unit": 8, "unit": None, "classes": ["a", "b"]})
    (footfall,), (walk,) = found["footfalls"], found["walks"]
    assert (footfall.label, footfall.cut_short, footfall.duration_s) == ("b", True, 0.2)
    assert (footfall.peak, footfall.rms, footfall.std, footfall.mean_deviation) == (32, 8, 8, 4)
    assert (footfall.energy, footfall.kurtosis, footfall.skewness) == (16.38, 4, -0.5)
    assert (footfall.mean_frequency_hz, footfall.median_frequency_hz) == (27.5, 30)
    assert (walk.noise, walk.threshold, walk.label, walk.near_tie) == (4, 8, "b", True)
