"""A user's own classes at the knee, on simulated people: train, evaluate and export."""

import json
import shutil

import pytest

from pisada.errors import PisadaError
from pisada.export import export_model
from pisada.knee.simulator import Spell, simulate
from pisada.labels import Segment, write_labels
from pisada.models import load_model, read_model
from pisada.reader import write_recording
from pisada.resources import MODELS
from pisada.training import evaluate, train

NAMES = {"walking": "andar", "sitting": "sentada", "standing": "de pie"}


def labelled(folder, name, people):
    segments = []
    for person in people:
        scene = simulate([Spell(activity, 15) for activity in NAMES], seed=person, rate_hz=50)
        write_recording(path := folder / f"{person}.csv", scene.recording)
        segments += [
            Segment(path, str(person), NAMES[activity], start_s + 2, end_s - 2)
            for activity, start_s, end_s in scene.spells_s
        ]
    write_labels(folder / name, segments)
    return folder / name


def test_own_classes(tmp_path):
    labels, test = labelled(tmp_path, "labels.csv", [1, 2]), labelled(tmp_path, "test.csv", [3])
    (held_out,) = train(labels, "knee", tmp_path / "model", test_labels=test)
    assert held_out.macro_f1 > 0.95
    assert held_out.windows > 1500  # one for each sample
    assert evaluate(test, model=tmp_path / "model").confusion == held_out.confusion
    assert not load_model("knee", tmp_path / "model", has_gyro=True).card.needs_gyro


def test_the_shipped_model_exports(tmp_path):
    (exported,) = export_model(MODELS / "knee", tmp_path, board="pico")
    assert exported.check.largest_difference == 0 or exported.check.mean_tolerance


def test_a_card_with_one_sensor_s_mounting_is_refused(tmp_path):
    folder = shutil.copytree(MODELS / "knee", tmp_path / "model")
    card = json.loads((folder / "card.json").read_text())
    (folder / "card.json").write_text(json.dumps(card | {"axes": {"up": [1, 0, 0]}}))
    with pytest.raises(PisadaError, match="damaged"):
        read_model(folder)
