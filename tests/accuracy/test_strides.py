"""The stride targets, on real recordings. The figures are those of docs/strides.md."""

import json

import numpy as np
import pytest

from pisada.reader import write_recording
from tests.support import pisada
from tools.accuracy import foot_sets, strides

each_half = pytest.mark.parametrize("half", strides.HALVES)


@each_half
def test_events_on_healthy_feet(data_set, half):
    data_set("foot-voisard")
    score = strides.by_heel_strike(strides.voisard(half))
    toe_off_ms, heel_strike_ms, _ = score.mean_absolute
    assert score.true_count > 600
    assert score.f1 >= 0.98
    assert heel_strike_ms <= 18
    assert toe_off_ms <= 25


@each_half
def test_patients_with_gravity_removed(data_set, half):
    data_set("foot-truong")
    score = strides.by_movement(strides.truong(half))
    assert score.true_count > 1000
    assert score.recall >= 0.97
    assert score.precision >= 0.97


def test_strides_never_overlap(data_set):
    data_set("foot-truong")
    found = [stride for leg in foot_sets.truong() for stride in strides.find(leg.recording)]
    assert min(stride.stance_time_s for stride in found if stride.stride_time_s) >= 0.1


def test_lengths_against_motion_capture(data_set):
    data_set("foot-gaitmap")
    score = strides.by_heel_strike(foot_sets.gaitmap())
    assert score.true_count == 57
    assert len(score.errors) >= 55
    assert score.mean_absolute[2] <= 3.8


def test_a_loop_closes(data_set):
    data_set("foot-xio")
    walked_m, apart_m = strides.loop_m()
    assert 22 < walked_m < 26
    assert apart_m < 0.01 * walked_m


def test_the_side_of_feet(data_set):
    data_set("foot-voisard")
    sides = strides.sides((leg.recording, leg.side) for leg in strides.voisard("reporting"))
    assert sides["as labelled"] >= 38
    assert sides["opposite"] == 0


def test_the_mounting_does_not_matter(data_set):
    data_set("foot-voisard")
    for seed, leg in enumerate(strides.voisard("reporting")[::6]):
        before, after = (
            np.array([(s.toe_off_s, s.heel_strike_s) for s in strides.find(each.recording)])
            for each in (leg, strides.turned(leg, seed))
        )
        assert after.shape == before.shape
        assert np.percentile(np.abs(after - before), 90) <= 0.005


def test_a_shank_agrees_with_its_foot(data_set):
    data_set("hugadb")
    pairs = foot_sets.hugadb("various_08_0*")
    score = strides.shank_against_foot((p.foot, p.shank, p.activities == 1) for p in pairs)
    assert score.true_count > 100
    assert score.f1 >= 0.98
    assert score.mean_absolute[1] <= 18


def test_cycling_is_not_walking(data_set):
    data_set("hugadb")
    pairs = foot_sets.hugadb("bicycling_*", gyro_gain=8)
    assert len(pairs) == 4
    assert not any(strides.find(pair.foot) or strides.find(pair.shank, False) for pair in pairs)


def test_analyze_gives_the_same_strides_under_both_engines(data_set, micropython, tmp_path):
    data_set("foot-gaitmap")
    leg = foot_sets.gaitmap()[0]
    write_recording(tmp_path / "foot.csv", leg.recording)
    host, board = (
        json.loads(
            pisada(
                "analyze", tmp_path / "foot.csv", "--placement=foot", "--json", f"--engine={engine}"
            ).stdout
        )
        for engine in ("host", "micropython")
    )
    assert host["strides"] == board["strides"]
    assert host["side"] == leg.side
    for name, tolerance in (("heel_strike_s", 0.002), ("length_m", 0.011)):
        expected = [getattr(stride, name) for stride in strides.find(leg.recording)]
        assert [stride[name] for stride in host["strides"]] == pytest.approx(
            expected, abs=tolerance
        )
