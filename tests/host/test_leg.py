"""The host's side of the ankle and the foot: zones, statistics, thresholds and calibration."""

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from typer.testing import CliRunner

from pisada import leg
from pisada.cli import app
from pisada.errors import PisadaError
from pisada.leg._thresholds import two_means
from pisada.leg.simulator import Spell, simulate
from pisada.reader import write_recording
from pisada.recording import Recording
from pisada.settings import Settings
from pisada.timeline import Entry, Span, Timeline, add_run, clipped
from pisada_device import records
from pisada_device.leg.freezing import BEGAN, ENDED
from tests.support import FIXTURES

STAND = Spell("standing", 4)
CALIBRATION = FIXTURES / "calibration-v1.json"


def walk(*spells, placement="ankle", **options):
    return simulate(placement, [STAND, *spells, STAND], **options)


def analyzed(simulated, **settings):
    return leg.analyze_leg(simulated.recording, "ankle", settings=Settings(**settings))


def test_records_become_swings_and_zones():
    steps = [(1.0, (40, 1)), (1.5, (61,)), (2.0, (64,)), (2.4, (39,)), (2.8, (34,)), (3.2, (27, 1))]
    entries = [Entry(records.STEP, time_s, values) for time_s, values in steps]
    entries += [Entry(records.FREEZE, 3.0, (BEGAN,)), Entry(records.FREEZE, 6.0, (ENDED,))]
    timeline = Timeline()
    add_run(timeline, Span(0, 10), entries, {"swing_thresholds": {}})
    assert [(s.amplitude_deg, s.label, s.step_time_s) for s in timeline.swings] == [
        (20, "edge", None),
        (-30, "normal", None),
        (32, "normal", 0.5),
        (-9, "anomalous", None),
        (8, "anomalous", 0.4),
        (-6, "edge", None),
    ]
    assert [(zone.end_s, zone.label) for zone in timeline.zones] == [
        (0.7, "rest"),
        (2.2, "normal"),
        (3.0, "anomalous"),
        (6.0, "frozen"),
        (10, "rest"),
    ]
    summary = leg.summarise(timeline)
    assert (summary.steps, summary.anomalous_percent, summary.rest_percent) == (6, 50, 47)
    assert (summary.freezes, summary.frozen_s) == (1, 3)
    assert vars(summary.normal) == {
        "count": 2,
        "step_time_s": 0.5,
        "cadence_spm": 120,
        "amplitude_deg": 31,
    }


def test_parts_add_up_to_the_whole_across_a_gap():
    whole = simulate("ankle").recording
    kept = (whole.time_s < 30) | (whole.time_s > 45)
    recording = Recording(whole.time_s[kept], whole.accel_g[kept], whole.gyro_dps[kept])
    analysis = leg.analyze_leg(recording, "ankle")
    assert [(a.end_s, b.start_s) for a, b in pairwise(analysis.zones) if a.end_s != b.start_s] == [
        (gap.start_s, gap.end_s) for gap in analysis.gaps
    ]
    assert not [time_s for time_s in analysis.step_times_s if 30 < time_s < 45]
    assert [start_s for start_s, _ in leg.pitch_deg(recording, analysis)] == [0, 45.01]

    day = leg.summarise(analysis)
    parts = [
        leg.summarise(clipped(analysis, start_s, start_s + 11)) for start_s in range(0, 330, 11)
    ]
    assert parts[3] == leg.Summary(measured_s=0)
    parts = [part for part in parts if part.measured_s]
    for name in ("measured_s", "steps", "rest_s", "frozen_s", "freezes"):
        assert sum(getattr(part, name) for part in parts) == pytest.approx(getattr(day, name))
    weighted = sum(part.normal.count * (part.normal.amplitude_deg or 0) for part in parts)
    assert weighted / day.normal.count == pytest.approx(day.normal.amplitude_deg, abs=0.01)


@pytest.mark.parametrize("settings", [{}, {"thresholds": "recording", "procedure": "published"}])
def test_a_day_on_a_table_has_no_steps_and_no_means(settings):
    fields = analyzed(simulate("ankle", [Spell("table", 60)]), **settings).to_json()
    assert json.loads(json.dumps(fields, allow_nan=False))["steps"] == 0
    assert fields["zones"] == [{"start_s": 0, "end_s": 60, "label": "rest"}]
    assert fields["summary"]["normal"]["amplitude_deg"] is None
    assert fields["summary"]["anomalous_percent"] is None
    assert (fields["thresholds"]["normal_deg"], fields["thresholds"]["normal_db"]) == (25, 25)


def test_without_a_gyroscope_classes_are_unknown_and_not_zero():
    recording = walk(Spell("walking", 20)).recording
    for gyro_dps in (None, 0 * recording.gyro_dps):
        analysis = leg.analyze_leg(replace(recording, gyro_dps=gyro_dps), "ankle")
        assert [zone.label for zone in analysis.zones] == ["rest", "walking", "rest"]
        assert leg.summarise(analysis).normal is None
        assert leg.pitch_deg(recording, analysis) == []


def test_the_plotted_pitch_peaks_at_the_steps():
    simulated = walk(Spell("walking", 10), Spell("shuffling", 10))
    analysis = analyzed(simulated)
    ((_, pitch_deg),) = leg.pitch_deg(simulated.recording, analysis)
    assert len(pitch_deg) == len(simulated.pitch_deg)
    peaks = [swing for swing in analysis.swings if swing.amplitude_deg > 0]
    assert [pitch_deg[round(100 * peak.time_s)] for peak in peaks] == pytest.approx(
        [peak.amplitude_deg for peak in peaks], abs=1.1
    )


def test_two_means_iterates_to_the_end():
    assert two_means(np.array([24, 30, 37, 60, 61, 62.0]), 25) == 45.7
    assert two_means(np.array([30, 40.0]), 25) == 25


def test_thresholds_fitted_to_a_recording_part_its_two_gaits():
    simulated = walk(Spell("walking", 30, 1.7), Spell("walking", 30, 0.8))
    assert leg.summarise(analyzed(simulated)).anomalous_percent < 5
    fitted = analyzed(simulated, thresholds="recording")
    assert leg.summarise(fitted).anomalous_percent == pytest.approx(50, abs=5)
    assert fitted.setup["swing_thresholds"]["source"] == "recording"
    with pytest.raises(PisadaError, match="board cannot fit"):
        leg.leg_job("ankle", settings=Settings(thresholds="recording"))


def test_the_published_procedure_takes_the_stride_rate_from_the_walking():
    simulated = walk(Spell("walking", 30, cadence_spm=72), Spell("lying", 20))
    used = analyzed(simulated, procedure="published").setup["swing_thresholds"]
    assert used["stride_hz"] == pytest.approx(0.6, abs=0.03)


def test_a_calibration_makes_a_small_walk_normal_and_gives_lengths(tmp_path):
    supervised = walk(Spell("walking", 25, 0.55), side="left")
    write_recording(tmp_path / "walk.csv", supervised.recording)
    path = tmp_path / "ana.json"
    arguments = ["calibrate", tmp_path / "walk.csv", "--placement", "ankle", "--out", path]
    arguments += ["--distance", supervised.stride_lengths_m.sum(), "--side", "left"]
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    assert "this person's normal" in result.stderr
    assert leg.read_calibration(path).thresholds.stride_hz == pytest.approx(0.9, abs=0.03)

    at_home = walk(Spell("walking", 33, 0.55), Spell("shuffling", 10, 0.2), side="left", seed=1)
    analysis = analyzed(at_home, calibration=path)
    assert leg.summarise(analysis).anomalous_percent == pytest.approx(25, abs=4)
    assert [s.length_m for s in analysis.strides[1:25]] == pytest.approx([0.55] * 24, abs=0.06)
    assert all(stride.estimated for stride in analysis.strides)
    fixed = analyzed(at_home, calibration=path, thresholds="fixed")
    assert leg.summarise(fixed).anomalous_percent > 90
    assert fixed.strides == analysis.strides


def test_a_walk_that_cannot_calibrate_is_refused():
    recording = walk(Spell("walking", 15)).recording
    with pytest.raises(PisadaError, match="too few"):
        leg.calibrate(walk(Spell("walking", 4)).recording, "ankle")
    with pytest.raises(PisadaError, match="gyroscope"):
        leg.calibrate(replace(recording, gyro_dps=None), "ankle")
    with pytest.raises(PisadaError, match="cannot cover 60 m"):
        leg.calibrate(recording, "ankle", distance_m=60)
    on_foot = walk(Spell("walking", 15), placement="foot").recording
    assert "not 60 m" in leg.calibrate(on_foot, "foot", distance_m=60)[1][0]


def test_the_first_format_is_read_and_written(tmp_path):
    calibration = leg.read_calibration(CALIBRATION)
    thresholds = leg.Thresholds("person", 21.5, 5.0, 23.9, 10.0, 0.88)
    assert calibration == leg.Calibration("ankle", thresholds, "left", 0.0185)
    leg.write_calibration(tmp_path / "again.json", calibration)
    assert (tmp_path / "again.json").read_text() == CALIBRATION.read_text()
    with pytest.raises(PisadaError, match="for the ankle, not the foot"):
        leg.leg_job("foot", settings=Settings(calibration=CALIBRATION))


def test_a_calibration_replaces_no_other_file(tmp_path):
    (tmp_path / "walk.csv").write_text("time,ax\n")
    with pytest.raises(PisadaError, match="is no calibration"):
        leg.write_calibration(tmp_path / "walk.csv", leg.read_calibration(CALIBRATION))
    assert (tmp_path / "walk.csv").read_text() == "time,ax\n"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "Upgrade"),
        ("0.88", "0.88,", "line 1[12]: this is not valid JSON"),
        ("pisada-calibration", "other", "not a calibration"),
        ("21.5", "NaN", "normal_deg must be a number"),
        ("21.5", '"21.5"', "normal_deg must be a number"),
        ("21.5", "4", "must be below"),
        ("0.0185", "-1", "stride_m_per_deg"),
        ('"left"', "[]", "side must be"),
        ('"ankle"', '"wrist"', "placement must be"),
        ('"thresholds"', '"limits"', "no thresholds"),
    ],
)
def test_a_damaged_calibration_is_refused(tmp_path, old, new, message):
    (tmp_path / "c.json").write_text(CALIBRATION.read_text().replace(old, new))
    with pytest.raises(PisadaError, match=message):
        leg.read_calibration(tmp_path / "c.json")


def test_the_simulated_foot_travels_as_far_as_its_truth_says():
    simulated = walk(Spell("walking", 5), Spell("shuffling", 3), placement="foot", gyro_bias_dps=0)
    forward = np.cross(simulated.up, simulated.swing_axis)
    accel_g, pitch = simulated.recording.accel_g, np.radians(simulated.pitch_deg)
    level_mps2 = 9.80665 * (
        accel_g @ forward * np.cos(pitch) - accel_g @ simulated.up * np.sin(pitch)
    )
    travelled_m = np.cumsum(level_mps2[400:-400]).sum() / 100**2
    assert travelled_m == pytest.approx(simulated.stride_lengths_m.sum(), rel=0.1)
