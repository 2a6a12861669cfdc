"""Floor model folders as version 1 wrote them. They tell slow from fast, on simulated walks."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from pisada.errors import PisadaError
from pisada.export import export_model
from pisada.floor import analyze_floor, footfall_codes
from pisada.floor.simulator import Walk, simulate_floor
from pisada.floor_models import METHODS, read_floor_model, scale_inputs
from pisada.models import load_model, read_model
from pisada.resources import MODELS
from tests.support import FIXTURES

STORED = FIXTURES / "floor-model-v1"


def walk(style, **options):
    return simulate_floor([Walk(4, 10, style)], 16, seed=50, **options).recording


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("style", ["slow", "fast"])
def test_each_stored_method_labels_a_walk(method, style):
    analysis = analyze_floor(walk(style), model=STORED / method)
    assert (analysis.label, analysis.walks[0].label, analysis.warnings) == (style, style, [])


@pytest.mark.parametrize("method", METHODS[1:])
def test_the_host_only_methods_are_refused_for_a_board(method, tmp_path):
    with pytest.raises(PisadaError, match=f"{method}, which runs only on the host"):
        load_model("floor", STORED / method, has_gyro=False)
    with pytest.raises(PisadaError, match="only on the host"):
        export_model(STORED / method, tmp_path)


def test_a_geophones_model_does_not_suit_a_board():
    model = read_floor_model(STORED / METHODS[0])
    raw = replace(model, card=replace(model.card, unit=None))
    assert not model.board_mismatches() and "uncalibrated" in raw.board_mismatches()[0]


def test_export_points_an_uno_to_flash(tmp_path):
    with pytest.raises(PisadaError, match="pisada flash --board uno"):
        export_model(STORED / METHODS[0], tmp_path, board="uno")


def test_a_model_keeps_to_its_placement():
    with pytest.raises(PisadaError, match="is for the floor, not the waist"):
        load_model("waist", STORED / METHODS[0], has_gyro=True)
    with pytest.raises(PisadaError, match="is for the waist, not the floor"):
        read_floor_model(MODELS / "waist")
    with pytest.raises(PisadaError, match="No model runs at the placement 'ankle'"):
        load_model("ankle", MODELS / "waist", has_gyro=True)
    assert load_model("floor", None, has_gyro=False) is None


def test_inputs_are_scaled_as_in_integers():
    codes = np.arange(-700, 700)[:, None]
    wanted = np.clip(((codes - 37) * 77 + 128) >> 8, -128, 127)
    assert np.array_equal(32 * scale_inputs(codes, np.array([37]), np.array([77])), wanted)


def test_another_rate_unit_or_threshold_is_warned_of():
    model, recording = read_floor_model(STORED / METHODS[0]), walk("fast")
    raw = replace(recording, z=1e5 * recording.z, unit=None)
    assert "at 250 Hz, and this one is at 500" in model.mismatches(walk("fast", rate_hz=500))[0]
    assert "another threshold" in model.mismatches(recording, threshold=0.001)[0]
    unit, site = model.mismatches(raw, footfall_codes(raw).codes * 3)
    assert "uncalibrated" in unit and "at the site 'simulated'" in site


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "version 2"),
        ({"weights_sha256": "0"}, "not the one on the card"),
        ({"classes": ["a", "b", "c"]}, "does not match"),
        ({"inputs": ["peak", "smell"]}, "other features"),
        ({"rate_hz": 500}, "other features"),
        ({"gains": [1]}, "damaged"),
        ({"gains": [1, 40000]}, "damaged"),
        ({"offsets": [1, 0.5]}, "damaged"),
        ({"classes": ["a", "a"]}, "damaged"),
        ({"settings": {}}, "damaged"),
        ({"recorded_rates_hz": None}, "damaged"),
    ],
)
def test_a_card_that_does_not_fit_is_refused(tmp_path, method, change, message):
    card = shutil.copytree(STORED / method, tmp_path / "model") / "card.json"
    card.write_text(json.dumps(json.loads(card.read_text()) | change))
    with pytest.raises(PisadaError, match=message):
        read_model(card.parent)
