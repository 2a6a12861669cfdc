import json
import pickle
import shutil
import subprocess
import sys
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from pisada.analysis import analyze
from pisada.cascade import CascadeSettings
from pisada.cascade._inputs import to_rows, views
from pisada.cascade._network import Network
from pisada.cli import app
from pisada.errors import PisadaError
from pisada.export import export_model
from pisada.models import load_model, read_model
from pisada.modes import _cache
from pisada.recording import Recording
from pisada.training import _workers, evaluate
from pisada.training.cascade import train_cascade
from pisada.training.cascade._examples import epoch
from tests.host.toy_activities import CLASSES, STRETCH_S, toy_recording, write_toy_set
from tests.support import FIXTURES

MODEL = FIXTURES / "cascade-model-v1"
TINY = CascadeSettings(realisations=2, units=6, epochs=12)


@pytest.fixture(autouse=True)
def no_cache(monkeypatch):
    monkeypatch.setenv(_cache.VARIABLE, "")


class Guesser:
    """Stands in for TensorFlow, with a network of the right shape that has learned nothing."""

    def __init__(self):
        self.lessons = []

    def fit(self, lesson, on_pass):
        self.lessons.append(lesson)
        inputs = next(epoch(lesson, np.random.default_rng(0)))[0].shape[2]
        shapes = (2, inputs, 4), (2, 1, 4), (2, 4), (2, lesson.class_count), lesson.class_count
        arrays = (np.zeros(shape, np.float32) for shape in shapes)
        return pickle.dumps(Network(lesson.means, lesson.deviations, *arrays))


@pytest.fixture
def taught(monkeypatch, tmp_path):
    """Trains on two people with no TensorFlow, and gives the lessons."""
    monkeypatch.setattr(_workers, "started", lambda: nullcontext(guesser))
    guesser = Guesser()

    def train(*assignments, people=None, keep=CLASSES):
        people = people or {name: toy_recording(seed) for seed, name in enumerate("ab")}
        labels = write_toy_set(tmp_path, people)
        header, *rows = labels.read_text("utf-8").splitlines()
        labels.write_text(
            "\n".join([header, *(r for r in rows if r.split(",")[2] in keep)]), "utf-8"
        )
        settings = CascadeSettings.parse(["input=emd", *assignments])
        train_cascade(labels, "waist", tmp_path / "model", settings=settings)
        return guesser.lessons

    return train


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def part(recording, rows):
    time_s = recording.time_s[rows]
    return Recording(time_s - time_s[0], recording.accel_g[rows], recording.gyro_dps[rows])


def labels_of(analysis):
    return [activity.label for activity in analysis.activities if activity.duration_s > 3]


def test_a_tiny_cascade_learns_a_users_own_classes(tmp_path):
    """The worker also holds NumPy's answers to those of Keras, or writes no model."""
    labels = write_toy_set(tmp_path, {"a": toy_recording(0), "b": toy_recording(1)})
    test = write_toy_set(tmp_path, {"c": toy_recording(2)}, "test.csv")
    out, settings = tmp_path / "model", [f"--set={text}" for text in TINY.assignments()]
    options = "--placement", "wrist", "--method", "cascade", "--test", test, "--out", out
    assert run("train", labels, *options, *settings).exit_code == 0
    model = read_model(out)
    assert (model.settings, model.card.static) == (TINY, ["erguido", "寝る"])
    assert model.card.held_out["accuracy"] > 0.9
    assert "int8" not in (out / "evaluation.html").read_text("utf-8")
    scored = json.loads(run("evaluate", out, test, "--json").stdout)
    assert scored["windows"] == 36
    assert scored["accuracy"] == pytest.approx(model.card.held_out["accuracy"], abs=1e-4)


def test_a_stored_model_labels_every_moment_and_gives_its_probabilities():
    recording = toy_recording(5, rate_hz=104)
    analysis = analyze(recording, "waist", model=MODEL)
    assert labels_of(analysis) == list(CLASSES)
    assert not analysis.warnings
    for n, activity in enumerate(a for a in analysis.activities if a.duration_s > 3):
        assert activity.start_s == pytest.approx(n * STRETCH_S, abs=2)
    assert sum(a.duration_s for a in analysis.activities) == pytest.approx(analysis.duration_s)
    assert analysis.steps == analyze(recording, "waist").steps
    windows = json.loads(json.dumps(analysis.to_json()))["windows"]
    assert [w["start_s"] for w in windows[:2]] == [0, 1.28]
    assert windows[-1]["end_s"] == pytest.approx(analysis.duration_s, abs=0.05)
    for window in windows[1::10]:
        shares = window["probabilities"]
        assert sum(shares.values()) == pytest.approx(1, abs=1e-3)
        assert max(shares, key=shares.get) == window["label"]


def test_a_stored_model_still_gets_the_inputs_that_it_was_trained_on():
    """If this fails, the filters or the modes have changed: raise `INPUTS_VERSION`."""
    windows = analyze(toy_recording(5), "waist", model=MODEL).windows
    stored = json.loads((MODEL / "answers.json").read_text("utf-8"))
    found = [list(window.probabilities.values()) for window in windows[::3]]
    assert np.array(found) == pytest.approx(np.array(stored), abs=5e-3)


def test_runs_between_gaps_are_answered_even_if_shorter_than_a_window():
    rows = np.r_[0:300, 400:410, 2200:2275]
    analysis = analyze(part(toy_recording(5), rows), "waist", model=MODEL)
    found = [(a.start_s, a.end_s, a.label) for a in analysis.activities]
    assert found == [(0, 6, "hop"), (8, 8.2, "unknown"), (44, 45.5, "寝る")]


def test_a_frozen_sensor_gets_an_answer():
    still = Recording(np.arange(200) / 50, np.tile([0.0, 0, 1], (200, 1)), np.zeros((200, 3)))
    assert [a.label for a in analyze(still, "waist", model=MODEL).activities] == ["寝る"]


def test_another_mounting_is_warned_of_or_turned_by_up():
    recording = toy_recording(5)
    turn = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])  # x goes to -y
    turned = replace(
        recording, accel_g=recording.accel_g @ turn, gyro_dps=recording.gyro_dps @ turn
    )
    assert "tilted 90 degrees" in analyze(turned, "waist", model=MODEL).warnings[0]
    told = analyze(turned, "waist", model=MODEL, up="-y")
    assert (labels_of(told), told.warnings) == (list(CLASSES), [])


def test_analysis_does_not_import_tensorflow():
    code = "import sys, pisada.cascade._analysis, pisada.training.cascade; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "pisada.cascade._network" in loaded.split()
    assert not {"tensorflow", "keras"} & set(loaded.split())


def test_what_the_model_cannot_do_is_refused(tmp_path):
    recording = toy_recording(5)
    for attempt in (
        lambda: load_model("waist", MODEL, has_gyro=True),  # as flash and simulate do
        lambda: export_model(MODEL, tmp_path),
        lambda: analyze(recording, "waist", model=MODEL, engine="micropython"),
    ):
        with pytest.raises(PisadaError, match="runs only on the host"):
            attempt()
    with pytest.raises(PisadaError, match="for the waist, not the pocket"):
        analyze(recording, "pocket", model=MODEL)
    with pytest.raises(PisadaError, match="sensors=accel"):
        analyze(replace(recording, gyro_dps=None), "waist", model=MODEL)
    with pytest.raises(PisadaError, match="not the floor"):
        train_cascade(tmp_path, "floor", tmp_path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"weights_sha256": "0"}, "weights.npz is damaged"),
        ({"inputs_version": 2}, "other inputs"),
        ({"static": ["nothing"]}, "card.json is damaged"),
        ({"static": []}, "does not match"),
        ({"settings": {"input": "raw"}}, "does not match"),
        ({"settings": {"colour": 1}}, "card.json is damaged"),
        ({"axes": {"up": [0, 0, 0]}}, "card.json is damaged"),
    ],
)
def test_a_damaged_folder_is_refused(tmp_path, change, message):
    card = shutil.copytree(MODEL, tmp_path / "model") / "card.json"
    card.write_text(json.dumps(json.loads(card.read_bytes()) | change))
    with pytest.raises(PisadaError, match=message):
        read_model(card.parent)


@pytest.mark.parametrize("text", ["units=0", "units=many", "units", "input=eemd", "colour=red"])
def test_a_bad_setting_is_named(text):
    with pytest.raises(PisadaError, match=text.partition("=")[0]):
        CascadeSettings.parse([text])


def test_the_last_row_keeps_gravity_unless_the_published_rows_are_asked_for():
    windows = np.random.default_rng(0).normal(1, 0.01, (20, 9, 128)).astype(np.float32)
    windows[0, 4] = 1

    def by_channel(**settings):
        rows, usable = to_rows(windows, CascadeSettings(input="emd", **settings))
        return rows.swapaxes(1, 2).reshape(20, 9, 5, 128), usable

    rows, usable = by_channel()
    assert rows.sum(axis=2) == pytest.approx(windows, abs=1e-6)
    assert rows[:, :, 4].mean(axis=2) == pytest.approx(np.ones((20, 9)), abs=0.02)
    assert usable.all()
    rows, usable = by_channel(last_row="fifth", few_modes="drop")
    assert 0 < np.mean(rows.sum(axis=2).mean(axis=2) < 0.5) < 1
    assert usable.tolist() == rows[:, :, 4].any(axis=2).all(axis=1).tolist()
    assert not usable[0]


def test_the_nine_segments_start_every_eighth_sample():
    rows = np.arange(128.0).reshape(1, 128, 1)
    assert [view[0, 0, 0] for view in views(rows, "voting")] == list(range(0, 65, 8))
    (stacked,) = views(rows, "stacked")
    assert stacked[0, -1].tolist() == list(range(63, 128, 8))


@pytest.mark.parametrize(
    ("assignments", "tasks"),
    [
        ([], [(64, 45, 3), (128, 45, 2)]),
        (["input=raw", "segments=none"], [(128, 9, 3), (128, 9, 2)]),
        (["segments=stacked", "networks=1"], [(64, 405, 4)]),
        (["input=raw", "sensors=accel"], [(64, 6, 3), (128, 6, 2)]),
    ],
)
def test_each_variant_teaches_a_trial_model_and_then_the_final_one(taught, assignments, tasks):
    lessons = taught(*assignments)
    sequences = [next(epoch(lesson, np.random.default_rng(0)))[0] for lesson in lessons]
    found = [(*x.shape[1:], one.class_count) for x, one in zip(sequences, lessons, strict=True)]
    assert found == 2 * tasks
    assert (len(lessons[0].rows), len(lessons[len(tasks)].rows)) == (36, 72)
    assert lessons[0].means == pytest.approx(lessons[0].rows.mean(axis=(0, 1)), abs=1e-4)


def test_a_published_epoch_shows_every_segment_once_with_one_scaling(taught):
    first, second, *_ = taught("input=raw", "fitting=published")
    ((sequences, _),) = epoch(first, np.random.default_rng(0))
    every = np.concatenate(views((first.rows - first.means) / first.deviations, "voting"))
    assert sorted(map(bytes, sequences)) == sorted(map(bytes, every))
    assert (first.deviations == second.deviations).all()


@pytest.mark.parametrize("keep", [["hop", "<b>sway", "erguido"], ["erguido", "寝る"]])
def test_one_network_does_where_there_is_nothing_to_cascade(taught, keep):
    assert [lesson.class_count for lesson in taught("input=raw", keep=keep)] == 2 * [len(keep)]


def test_one_recording_with_no_gyroscope_is_split_by_time(taught, tmp_path):
    recording = replace(toy_recording(0), gyro_dps=None)
    trial, _, final, _ = taught(people={"a": recording})
    assert (len(trial.rows), len(final.rows)) == (16, 36)
    assert read_model(tmp_path / "model").card.held_out["split"] == "time"
    assert not analyze(recording, "waist", model=tmp_path / "model").warnings


def test_dropped_windows_count_as_errors_and_the_coverage_is_told(tmp_path):
    card = shutil.copytree(MODEL, tmp_path / "model") / "card.json"
    fields = json.loads(card.read_bytes())
    fields["settings"]["few_modes"] = "drop"
    card.write_text(json.dumps(fields))
    recording = toy_recording(5)
    recording.gyro_dps[1400:] = 0
    assert "too few modes" in analyze(recording, "waist", model=card.parent).warnings[0]
    scored = evaluate(write_toy_set(tmp_path, {"z": recording}), model=card.parent)
    assert scored.windows == 36
    assert scored.confusion["寝る"]["unknown"] == 9
    assert any("got no answer" in warning for warning in scored.warnings)
