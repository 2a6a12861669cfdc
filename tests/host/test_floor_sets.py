"""The floor data sets' converters, on small made-up copies of their layouts."""

import json

import numpy as np
import pytest
from scipy.io import savemat

from pisada.datasets import convert
from pisada.errors import PisadaError
from pisada.floor.reader import read_floor
from pisada.labels import read_labels

PACKETS = "step_data_new/tim/2026-04-04T17-00-00.json"


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def labelled(path):
    return [(segment.file.stem, segment.label) for segment in read_labels(path)]


def test_footprintid(tmp_path):
    cells = np.empty((5, 2), object)
    for walk, person in np.ndindex(cells.shape):
        cells[walk, person] = np.arange(2000.0)[:, None] % 7 + 100 * person + 10 * walk
    savemat(tmp_path / "new_data_set.mat", {"new_data_set": cells})
    out = convert("floor-footprintid", tmp_path, tmp_path / "out").parent
    assert len(labelled(out / "labels.csv")) == 8
    assert labelled(out / "labels-test.csv") == [
        ("person1_05", "person1"),
        ("person2_05", "person2"),
    ]
    recording = read_floor(out / "recordings" / "person2_03.csv")
    assert (recording.z[0], round(recording.rate_hz), recording.unit) == (120, 1000, None)


def test_yang_wang_labels_only_single_walkers(tmp_path):
    for name in ["two/01", "uncontrol/01", *(f"heron/{number:02}" for number in range(1, 9))]:
        write(tmp_path / "merged_data" / name, "07e9\n0FFC\n" * 500)
    out = convert("floor-yang-wang", tmp_path, tmp_path / "out").parent
    assert {label for _, label in labelled(out / "labels.csv")} == {"heron"}
    assert labelled(out / "labels-test.csv") == [("heron_08", "heron")]
    recording = read_floor(out / "recordings" / "two_01.csv")
    assert (*recording.z[:2], round(recording.rate_hz)) == (2025, 4092, 2000)


def test_geoscope_takes_its_rate_and_gaps_from_the_packets(tmp_path):
    sent_ms = [0, 125, 262, 375, 500, 1500, 1625]
    packets = [{"data": [2200, 2210] * 250, "sendTime": 1000 * ms} for ms in sent_ms]
    for name in (PACKETS, PACKETS.replace("04-04", "04-06"), "step_data/tim/2026-03-28T16-00.json"):
        write(tmp_path / name, json.dumps(packets))
    out = convert("floor-geoscope", tmp_path, tmp_path / "out").parent
    (training,) = read_labels(out / "labels.csv")
    assert labelled(out / "labels-test.csv") == [("tim_2026-04-06T17-00-00", "tim")]
    recording = read_floor(training.file)
    assert round(recording.rate_hz) == 4000
    assert [run.start_s for run in recording.runs()] == [0, 1.5]


@pytest.mark.parametrize(
    ("name", "file", "text", "words"),
    [
        ("floor-footprintid", "new_data_set.mat", "", "not a MATLAB table"),
        ("floor-footprintid", "new_data_set.mat", "<html>" * 50, "not a MATLAB table"),
        ("floor-footprintid", "other", "", "has no new_data_set.mat"),
        ("floor-yang-wang", "merged_data/heron/01", "07e9\nzz\n", "hexadecimal"),
        ("floor-yang-wang", "other", "", "has no file like"),
        ("floor-geoscope", PACKETS, '[{"data": [1, 2', "not a list of packets"),
        ("floor-geoscope", PACKETS, "[]", "no two whole packets"),
        ("floor-geoscope", "other", "", "has no file like"),
    ],
)
def test_damaged_sources(tmp_path, name, file, text, words):
    write(tmp_path / "source" / file, text)
    with pytest.raises(PisadaError, match=words):
        convert(name, tmp_path / "source", tmp_path / "out")
    assert not (tmp_path / "out" / "labels.csv").exists()
