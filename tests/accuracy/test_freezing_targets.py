"""The freezing targets, on real recordings. The figures are those of docs/freezing.md."""

import numpy as np
import pytest

from pisada.analysis import analyze
from pisada_device.leg.freezing._weights import WEIGHTS
from tools.accuracy import foot_sets, freezing, freezing_sets
from tools.accuracy.freezing_fit import fit


@pytest.fixture(autouse=True)
def _patients(data_set):
    data_set("fog-daphnet")
    data_set("fog-stanford")


def test_patients_left_out_of_the_fit():
    daphnet = freezing.score(freezing_sets.daphnet())
    assert daphnet.sensitivity >= 0.8
    assert daphnet.specificity >= 0.88
    stanford = freezing.score(freezing_sets.stanford())
    assert stanford.sensitivity >= 0.6
    assert stanford.specificity >= 0.88


def test_the_cue_answers_most_episodes_soon():
    result = freezing.score(freezing_sets.daphnet(), freezing.cued)
    assert len(result.delays_s) >= 0.8 * result.episodes
    assert np.median(result.delays_s) <= 2
    assert result.specificity >= 0.88


def test_the_shipped_weights_are_what_the_fit_gives():
    assert list(fit(freezing_sets.patients())) == list(WEIGHTS)


def test_the_freeze_index_does_as_well_as_published():
    result = freezing.score(freezing_sets.daphnet(), build=freezing.PUBLISHED)
    assert result.sensitivity >= 0.731
    assert result.specificity >= 0.816


def test_analyze_gives_the_episodes_that_are_scored():
    recording = freezing_sets.stanford()[0].recording
    expected = [(episode.start_s, episode.end_s) for episode in freezing.logged(recording)]
    found = analyze(recording, "ankle").to_json()["freezes"]
    assert expected
    assert [(episode["start_s"], episode["end_s"]) for episode in found] == expected


def test_healthy_legs_seldom_freeze(data_set):
    data_set("hugadb")
    data_set("foot-voisard")
    alarms = freezing.false_alarms(freezing_sets.hugadb("ankle"))
    for activity in ("walking", "stairs", "running", "standing, sitting"):
        episodes, hours = alarms[activity]
        assert episodes <= 5 * hours
    legs = foot_sets.voisard()  # each has a start, a turn and a stop
    assert freezing.episodes_in(legs)[0] <= 0.25 * len(legs)
