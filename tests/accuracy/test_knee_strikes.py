"""The knee on HuGaDB's reporting people, against heel strikes derived from the foot's IMU."""

import numpy as np
import pytest

from pisada.knee import knee_angle
from pisada.knee.curves import fit_curve
from tools.accuracy import knee, knee_sets


@pytest.fixture(scope="module")
def legs(data_set):
    data_set("hugadb")
    return list(knee_sets.hugadb("reporting"))


def test_heel_strikes_in_walking(legs):
    score = knee.score(legs)
    assert score.true > 1000
    assert score.recall >= 0.97
    assert score.precision >= 0.97


def test_each_persons_curve_is_a_normal_one(legs):
    people = knee.walking_cycles(legs)
    assert len(people) == 4
    for person, cycles in people.items():
        angle_deg = fit_curve(cycles).angle_deg
        assert 45 < angle_deg.max() < 70
        assert 66 <= angle_deg.argmax() <= 78
        # Person 10 has few steady strides, mostly between flights of stairs, and they stay bent.
        assert -8 < angle_deg.min() < (8 if person != 10 else 20)
        assert angle_deg[5:25].max() > angle_deg[30:50].min() + 5


def test_flexion_is_positive_in_a_recording_of_stairs_alone(legs):
    climbs = [leg for leg in legs if "various_06_13" in leg.name or "various_06_15" in leg.name]
    assert len(climbs) == 4
    for leg in climbs:
        time_s, angle_deg = knee_angle(leg.recording)
        assert abs(np.median(angle_deg[leg.during(knee_sets.STANDING, time_s)])) < 15
        assert angle_deg.max() > 60
