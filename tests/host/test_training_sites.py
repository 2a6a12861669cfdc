"""Training away from the waist, on simulated people."""

from dataclasses import replace

import numpy as np
import pytest

from pisada.analysis import analyze
from pisada.labels import Segment, write_labels
from pisada.models import load_model
from pisada.reader import write_recording
from pisada.simulated_walk import Stretch, simulate
from pisada.training import train
from pisada.training._sites import SITES
from pisada_device import placements

NAMES = {"walking": "andar", "sitting": "sentada", "standing": "de pie"}
END_FOR_END = np.array([-1, -1, 1])


def recorded(placement, activity, person, signs=1):
    recording = simulate(placement, [Stretch(activity, 40)], seed=person).recording
    return replace(recording, accel_g=recording.accel_g * signs, gyro_dps=None)


def test_every_placement_with_activities_can_be_trained():
    # The ankle and the foot run no model, and the floor's is trained by `train_floor`.
    assert set(SITES) == set(placements.NAMES) - {*placements.LEG, "floor"}


@pytest.mark.parametrize(("placement", "second_signs"), [("pocket", END_FOR_END), ("wrist", 1)])
def test_own_classes(tmp_path, placement, second_signs):
    segments = []
    for person, signs in enumerate((1, second_signs)):
        for activity, label in NAMES.items():
            path = tmp_path / f"{activity}{person}.csv"
            write_recording(path, recorded(placement, activity, person, signs))
            segments.append(Segment(path, str(person), label))
    write_labels(tmp_path / "labels.csv", segments)
    out = tmp_path / "model"
    train(tmp_path / "labels.csv", placement, out)

    assert abs(load_model(placement, out, has_gyro=False).card.axes["up"][0]) > 0.9
    for activity, label in NAMES.items():
        found = analyze(recorded(placement, activity, 2, second_signs), placement, model=out)
        assert [a.label for a in found.activities] == [label]
