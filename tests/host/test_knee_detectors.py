"""The neural detectors and the deep templates. All signals are simulated."""

import contextlib
import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from pisada.errors import PisadaError
from pisada.knee.curves import _fits, score_fits
from pisada.knee.detectors import (
    detect,
    read_detector,
    read_marked_walks,
    score_heel_strikes,
    write_detector,
)
from pisada.knee.detectors._detector import pick_peaks
from pisada.knee.detectors._inputs import KINDS, Signal, upright
from pisada.knee.detectors._lesson import Example, make_lesson
from pisada.knee.simulator import Spell, simulate
from pisada.reader import write_recording
from pisada.timeline import Span
from pisada.training import _workers
from tests.knee_curve_support import noisy_cycles, run
from tests.support import FIXTURES, unavailable

PLAN = [Spell("standing", 4), Spell("walking", 25), Spell("standing", 4)]
ALWAYS = [Span(0, 1000)]
LSTM, DENSE = (FIXTURES / f"knee-detector-v1-{method}.json" for method in ("lstm", "dense"))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Four people. The last has no force sensor, and a table of heel strikes."""
    folder = tmp_path_factory.mktemp("walks")
    for seed, name in enumerate("abcd"):
        scene = simulate(PLAN, seed=seed, rate_hz=50, side="left" if seed % 2 else "right")
        recording = replace(scene.recording, heel=None) if name == "d" else scene.recording
        write_recording(folder / f"{name}.csv", recording)
    rows = "".join(f"d.csv,{time_s:.3f}\n" for time_s in scene.heel_strikes_s)
    (folder / "strikes.csv").write_text("file,time_s\n" + rows)
    (folder / "labels.csv").write_text("file,subject\n" + "".join(f"{n}.csv,{n}\n" for n in "abcd"))
    return folder


@pytest.fixture(scope="module")
def one_worker():
    try:
        _workers.require_extra("mlp")
    except PisadaError as error:
        unavailable(str(error))
    with _workers.started() as worker, pytest.MonkeyPatch.context() as patch:
        patch.setattr(_workers, "started", lambda: contextlib.nullcontext(worker))
        yield


def test_a_heel_strike_is_matched_once_and_within_80_ms():
    score = score_heel_strikes([1, 2, 3, 4], [0.95, 1.01, 2.08, 3.081, 7], ALWAYS)
    assert (score.precision, score.recall) == (2 / 5, 2 / 4)
    assert score.offsets_s == pytest.approx((0.01, 0.08))
    assert score_heel_strikes([1, 1.1], [1.05], ALWAYS).recall == 0.5
    assert score_heel_strikes([1], [], ALWAYS).to_json()["precision"] is None


def test_a_pair_across_the_edge_of_a_stretch_is_no_error():
    score = score_heel_strikes([0.99, 2, 2.99], [1.02, 2, 3.02, 4], [Span(1, 3)])
    assert (score.reference, score.found, score.f1) == (2, 2, 1)


def test_of_two_peaks_close_together_the_higher_is_kept():
    probabilities = np.zeros(60)
    probabilities[[0, 20, 21, 26, 45]] = 0.6, 0.9, 0.9, 0.8, 0.4
    assert pick_peaks(np.arange(60) / 25, probabilities) == pytest.approx([0, 20.5 / 25])


def test_the_shank_reads_the_same_however_it_is_mounted():
    scenes = [simulate(PLAN, gyro_bias_dps=0, any_mounting=any_way) for any_way in (False, True)]
    time_s, angle_deg = scenes[0].recording.time_s, scenes[0].angle_deg[:, None]
    plain = upright(scenes[0].recording.shank, Signal(time_s, angle_deg)).values
    turned = upright(scenes[1].recording.shank, Signal(time_s[:0], angle_deg[:0])).values
    # The knee has the last word on which way is forward.
    backwards = upright(scenes[0].recording.shank, Signal(time_s, -angle_deg)).values
    assert backwards[:, 5] == pytest.approx(-plain[:, 5])
    assert np.abs((plain - turned) / KINDS["imu"].scales).max() < 0.1
    assert plain[:100, :3].mean(axis=0) == pytest.approx([0, 1, 0], abs=0.3)


@pytest.mark.parametrize("path", [LSTM, DENSE], ids=["lstm", "dense"])
def test_the_first_version_finds_the_heel_strikes_of_another_person(path, tmp_path):
    detector = read_detector(path)
    scene = simulate(PLAN, seed=9, side="left", any_mounting=True)
    score = score_heel_strikes(scene.heel_strikes_s, detect(scene.recording, detector), ALWAYS)
    assert score.f1 > 0.95
    assert abs(np.mean(score.offsets_s)) < 0.02
    assert not len(detect(simulate([Spell("standing", 10)]).recording, detector))
    write_detector(tmp_path / "again.json", detector)
    assert (tmp_path / "again.json").read_text() == path.read_text()


@pytest.mark.parametrize(
    "change",
    [{"version": 2}, {"format": ""}, {"input": "angle"}, {"method": "dense"}, {"weights": []}],
)
def test_a_damaged_detector_is_refused(tmp_path, change):
    (tmp_path / "d.json").write_text(json.dumps(json.loads(LSTM.read_text()) | change))
    with pytest.raises(PisadaError, match=r"d\.json is"):
        read_detector(tmp_path / "d.json")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("file,time_s\n", "d.csv: it has no heel column"),
        ("file,time_s\nd.csv,5120\n", "has a heel strike at 5120"),
        ("file,time_s\ne.csv,5\n", "line 2: there is no file"),
        ("file,time_s\nd.csv,nan\n", "line 2: give the time in seconds"),
    ],
)
def test_a_bad_table_of_heel_strikes_is_named(folder, table, message):
    (folder / "bad.csv").write_text(table)
    with pytest.raises(PisadaError, match=message):
        read_marked_walks(folder / "labels.csv", folder / "bad.csv")


def test_a_dead_force_sensor_is_not_taken_for_standing(tmp_path):
    recording = simulate(PLAN, rate_hz=50).recording
    write_recording(tmp_path / "a.csv", replace(recording, heel=np.exp(-recording.time_s)))
    (tmp_path / "labels.csv").write_text("file,subject\na.csv,a\n")
    with pytest.raises(PisadaError, match="shows no heel strike"):
        read_marked_walks(tmp_path / "labels.csv")
    (tmp_path / "none.csv").write_text("file,time_s\na.csv,\n")
    (walk,) = read_marked_walks(tmp_path / "labels.csv", tmp_path / "none.csv")
    assert not len(walk.heel_strikes_s)


def test_there_must_be_walking_to_learn_from():
    still = Signal(np.arange(1000) / 50, np.zeros((1000, 1)))
    for count, message in ((3, "There are 3 heel strikes"), (15, "The leg is still")):
        with pytest.raises(PisadaError, match=message):
            make_lesson([Example(still, np.arange(count) + 1.0, ALWAYS)], "dense", "angle", 1, 0)


def test_detecting_needs_no_tensorflow(folder):
    command = [sys.executable, "-X", "importtime", "-m", "pisada", "knee", "detect", "a.csv"]
    done = subprocess.run(
        [*command, "--detector", LSTM], cwd=folder, capture_output=True, text=True
    )
    assert done.stdout.startswith("file,time_s\na.csv,")
    assert "pisada.knee.detectors" in done.stderr
    assert "tensorflow" not in done.stderr


@pytest.mark.usefixtures("one_worker")
@pytest.mark.parametrize(("method", "input"), [("lstm", "angle"), ("dense", "imu")])
def test_a_user_trains_a_detector_and_scores_it_beside_dtw(folder, tmp_path, method, input):
    walks = [folder / "labels.csv", "--heel-strikes", folder / "strikes.csv", "--json"]
    out = tmp_path / "detector.json"
    choices = ["--method", method, "--input", input, "--updates", 150, "--out", out]
    trained = json.loads(run("knee", "train-detector", *walks, *choices).stdout)
    (held_out,) = trained["detectors"][1]["people"]
    assert sorted([held_out, *read_detector(out).people]) == list("abcd")
    assert trained["detectors"][1]["f1"] > 0.9

    scored = run("knee", "score", *walks, "--detector", out)
    dtw, network = json.loads(scored.stdout)["detectors"]
    assert network["people"][held_out] == trained["detectors"][1]["people"][held_out]
    assert dtw["name"] == "DTW"
    assert dtw["f1"] > 0.9
    assert "learned from" in scored.stderr


@pytest.mark.usefixtures("one_worker")
def test_the_deep_templates_have_the_published_sizes_and_learn_the_curve(monkeypatch):
    monkeypatch.setattr(_fits, "_DEEP_UPDATES", 400)
    scores = score_fits(noisy_cycles(20), _fits.DEEP_FITS)
    assert [score.parameters for score in scores] == [40_801, 1633, 4697]
    assert all(score.r_squared > 0.85 for score in scores), scores
