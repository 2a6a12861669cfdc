"""The figures of docs/ankle.md, on people and simulations that chose no setting."""

import pytest

from tools.accuracy import ankle, foot_sets, orientation, shank_sets


def test_healthy_feet_have_few_anomalous_steps(data_set):
    data_set("foot-voisard")
    legs = [leg for leg in foot_sets.voisard() if leg.subject % 2 == 0]
    labels = [label for leg in legs for label in ankle.labels_of(leg.recording, "foot")]
    assert ankle.anomalous_share(labels) < 0.05
    assert len(labels) == pytest.approx(2 * sum(len(leg.swings_s) for leg in legs), rel=0.05)


def test_healthy_shanks_have_few_anomalous_steps_stairs_included(data_set):
    data_set("hugadb")
    sensors = [s for n in ("02", "06", "08") for s in shank_sets.hugadb("ankle", f"various_{n}_*")]
    assert sum(sensor.seconds("stairs") for sensor in sensors) > 300
    labels = [label for sensor in sensors for label in ankle.labels_of(sensor.recording, "ankle")]
    assert ankle.anomalous_share(labels) < 0.05


@pytest.mark.parametrize("placement", ankle.PLACEMENTS)
def test_simulated_shuffling_is_found(placement):
    score = ankle.acted(placement, range(100, 110))
    assert score.sensitivity >= 0.9
    assert score.precision >= 0.9


def test_inclination_is_within_half_a_degree(data_set):
    data_set("orientation-broad")
    errors_deg = [
        trial.error_deg(
            orientation.up_by_pisada(orientation.frames_of(*trial.recording.runs())), 100
        )
        for trial in orientation.broad()
    ]
    assert len(errors_deg) == 2
    assert max(errors_deg) < 0.5
