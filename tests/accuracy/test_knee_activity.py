"""The shipped knee model against its target. docs/knee-activity.md has the figures."""

import pytest

from pisada.models import load_model
from tools.accuracy import knee_activity
from tools.accuracy.knee_activity import CLASSES, TEST_PEOPLE, macro_f1


@pytest.fixture
def legs(data_set):
    data_set("hugadb")
    return knee_activity.legs()


def test_every_sample_of_people_it_has_not_seen(legs):
    card = load_model("knee", None, has_gyro=False).card
    assert set(card.classes) == set(CLASSES)
    assert not set(map(str, TEST_PEOPLE)) & set(card.training_data["subjects"])
    assert macro_f1(legs) >= 0.90
