"""The floor's targets. The figures are those of docs/floor.md."""

import pytest

from pisada.floor import analyze_floor
from pisada.floor.reader import read_floor
from pisada.floor.simulator import FLOORS, STYLES
from tools.accuracy import floor


@pytest.fixture(scope="module")
def converted(data_set, tmp_path_factory):
    folder = tmp_path_factory.mktemp("floor")

    def find(name):
        data_set(name)
        return folder / name if (folder / name).exists() else floor.converted(name, folder)

    return find


@pytest.mark.parametrize("name", FLOORS)
def test_simulated_footfalls_of_1_to_2_mg(name):
    assert floor.detection([floor.simulated(name, style) for style in STYLES]).f1 >= 0.98


def test_an_empty_hour_gives_no_steps():
    _, empty = next(floor.without_walkers(3600))
    assert analyze_floor(empty).steps == 0


def test_doors_and_machines_give_no_steps():
    steps = {name: analyze_floor(room).steps for name, room in floor.without_walkers(600)}
    assert steps.pop("rumble, 22-32 Hz noise") <= 10
    assert len(steps) == 5
    assert not any(steps.values()), steps


def test_every_footprintid_walk(converted):
    paths = sorted((converted("floor-footprintid") / "recordings").iterdir())
    assert len(paths) == 21
    for path in paths:
        footfalls, step_time_s = floor.longest_walk(analyze_floor(read_floor(path)))
        assert footfalls >= 9, path.name
        assert 0.45 <= step_time_s <= 0.54, path.name


@pytest.mark.parametrize(
    ("name", "share"), [("floor-footprintid", 0.85), ("floor-yang-wang", 0.92)]
)
def test_telling_walkers_apart(converted, tmp_path, name, share):
    folder = converted(name)
    result = floor.identification(folder / "labels.csv", folder / "labels-test.csv", tmp_path / "m")
    assert result.right_recordings >= 0.95 * result.recordings
    assert result.right_footfalls >= share * result.footfalls
