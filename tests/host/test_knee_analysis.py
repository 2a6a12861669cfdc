"""Analysing the knee, and its template."""

import json
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from pisada import knee
from pisada.analysis import analyze
from pisada.cli import app
from pisada.errors import PisadaError
from pisada.knee.curves import cut_cycles
from pisada.knee.simulator import Spell, simulate
from pisada.reader import write_recording
from pisada.settings import Settings
from pisada.timeline import Entry, Span
from pisada.timeline.knee import KneeBout, decode
from pisada_device import records
from tests.support import FIXTURES

PLAN = [Spell("standing", 3), Spell("walking", 22), Spell("standing", 3)]
TEMPLATE = FIXTURES / "knee-template-v1.json"


@pytest.fixture(scope="module")
def simulated():
    return simulate(PLAN)


def run(*arguments):
    return CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False).stdout


def test_a_learned_template_moves_the_heel_strikes_to_the_force_sensors(simulated, tmp_path):
    walk, template = tmp_path / "walk.csv", tmp_path / "t.json"
    late_s = 0.06
    write_recording(walk, replace(simulated.recording, heel=np.roll(simulated.recording.heel, 6)))
    assert "fourier" in run("knee", "template", walk, "--fit", "fourier", "--out", template)

    printed = run("analyze", walk, "--placement", "knee", "--template", template, "--json")
    fields = json.loads(printed)
    true_s = simulated.heel_strikes_s + late_s
    assert [s["heel_strike_s"] for s in fields["strides"]] == pytest.approx(true_s, abs=0.02)
    assert fields["heel_contacts_s"] == pytest.approx(true_s, abs=0.03)
    assert fields["steps"] == len(fields["step_times_s"]) == 2 * len(true_s)
    cycles = cut_cycles(simulated.recording.time_s, simulated.angle_deg, simulated.heel_strikes_s)
    range_deg = np.median(np.ptp(cycles.angle_deg, axis=1))
    assert fields["range_of_motion_deg"] == pytest.approx(range_deg, abs=2)
    (bout,) = fields["stride_bouts"]
    assert bout["strides"] == len(true_s)
    assert bout["cadence_spm"] == pytest.approx(120 / 1.1, abs=2)
    assert not fields["warnings"]
    assert not fields["swapped"]


def test_the_template_decides_which_strides_are_level(simulated, tmp_path):
    shipped = knee.default_template()
    other = replace(shipped, angle_deg=tuple(np.roll(shipped.angle_deg, 25)))
    knee.write_template(tmp_path / "t.json", other)
    analysis = analyze(simulated.recording, "knee", settings=Settings(template=tmp_path / "t.json"))
    assert analysis.range_of_motion_deg is None
    assert analysis.setup["template"] == other.setting()["name"] != shipped.setting()["name"]


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda r: replace(r, thigh=r.shank, shank=r.thigh), "are swapped"),
        (lambda r: replace(r, shank=replace(r.shank, gyro_dps=None)), "signal from the shank"),
        (lambda r: replace(r, heel=1.0 * (r.time_s < 1)), "shows no heel strikes"),
        (lambda _: simulate(PLAN, start_s=5).recording, "zero is assumed"),
    ],
)
def test_what_is_amiss_is_named(simulated, change, warning):
    recording = change(simulated.recording)
    (found,) = analyze(recording, "knee").warnings
    assert warning in found


def test_a_recording_of_another_placement_is_refused(simulated):
    for recording, placement in (
        (simulated.recording.thigh, "knee"),
        (simulated.recording, "foot"),
    ):
        with pytest.raises(PisadaError, match="no recording from"):
            analyze(recording, placement)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda r: replace(r, heel=None), "no heel signal"),
        (lambda r: replace(r, thigh=replace(r.thigh, gyro_dps=None)), "both gyroscopes"),
        (lambda r: replace(r, heel=np.roll(r.heel, 55)), "does not rise at the end"),
        (lambda r: replace(r, heel=-r.heel), "does not rise at the end"),
        (lambda _: simulate([Spell("standing", 3), Spell("walking", 6)]).recording, "steady"),
    ],
)
def test_a_walk_that_makes_no_template(simulated, change, cause):
    with pytest.raises(PisadaError, match=cause):
        knee.learn_template(change(simulated.recording))


def test_version_1_is_read_and_written(tmp_path):
    template = knee.read_template(TEMPLATE)
    assert (template.fit, template.strides, template.strike_delay_ms) == ("mean", 16, 22)
    knee.write_template(tmp_path / "t.json", template)
    assert json.loads((tmp_path / "t.json").read_text()) == json.loads(TEMPLATE.read_text())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "Upgrade"),
        ({"format": "pisada-calibration"}, "not a knee template"),
        ({"angle_deg": [1, 2]}, "101 numbers"),
        ({"angle_deg": [float("nan")] * 101}, "101 numbers"),
        ({"angle_deg": [5] * 101}, "must move"),
        ({"sd_deg": ["4"] * 101}, "list of numbers"),
        ({"strike_delay_ms": 500}, "-100 to 120"),
        ({"strike_delay_ms": None}, "whole number"),
    ],
)
def test_a_bad_template_is_refused(tmp_path, change, cause):
    (tmp_path / "t.json").write_text(json.dumps(json.loads(TEMPLATE.read_text()) | change))
    with pytest.raises(PisadaError, match=cause):
        knee.read_template(tmp_path / "t.json")


def test_no_other_file_is_overwritten(tmp_path):
    (tmp_path / "walk.csv").write_text("time\n")
    with pytest.raises(PisadaError, match="is no knee template"):
        knee.write_template(tmp_path / "walk.csv", knee.default_template())
    assert (tmp_path / "walk.csv").read_text() == "time\n"


def test_a_stride_as_quick_as_running_is_not_level():
    strides = [Entry(records.KNEE_STRIDE, time_s, (60, 4 * 18 + 3)) for time_s in (1, 2, 2.6)]
    found = decode(Span(0, 9), [*strides, Entry(records.KNEE_CURVE, 2.6, (20,) * 26)], {})
    assert [stride.level for stride in found["knee_strides"]] == [True, True, False]
    assert not found["knee_curves"]


def test_a_log_that_lost_its_marks_still_has_bouts():
    strides = [Entry(records.KNEE_STRIDE, time_s, (60, 4 * 18 + 3)) for time_s in (1, 2, 50, 51)]
    found = decode(Span(0, 60), strides, {})
    assert found["knee_bouts"] == [KneeBout(1, 2), KneeBout(50, 51)]
    assert [stride.stride_time_s for stride in found["knee_strides"]] == [None, 1, None, 1]
    assert {(stride.min_deg, stride.max_deg) for stride in found["knee_strides"]} == {(2, 62)}
