"""The spectral method and its study, on made-up signals."""

import csv

import numpy as np
import polars as pl
import pytest
from sklearn.covariance import LedoitWolf
from typer.testing import CliRunner

from pisada.cli import app
from pisada.errors import PisadaError
from pisada.labels import Segment, write_labels
from pisada.spectral import study
from pisada.spectral._classifiers import discriminate, in_span
from pisada.spectral._examples import high_passed, make_examples, unsigned_angles
from pisada.spectral._onset import onset_bin
from pisada.spectral._trials import Trial, read_trials

PACES_HZ = {"slow": 1.2, "fast": 2.6}


def swinging(pace_hz, rate_hz, rng, duration_s=4):
    time_s = np.arange(duration_s * rate_hz) / rate_hz
    accel_g = rng.normal(0, 0.02, (len(time_s), 3))
    accel_g += np.outer(np.sin(2 * np.pi * pace_hz * time_s), [pace_hz / 4, 0, 0]) + np.array(
        [1, 0, 0]
    )
    return accel_g


def labelled(folder, people="abc", change=lambda table, person: table):
    """The thigh's swing tells the class, and the wrist says nothing. The rates differ."""
    rng = np.random.default_rng(0)
    segments = []
    for person, rate_hz in zip(people, (50, 100, 64), strict=False):
        for label, pace_hz in PACES_HZ.items():
            sensors = {"thigh": swinging(pace_hz, rate_hz, rng), "wrist": swinging(0, rate_hz, rng)}
            columns = {"time": np.arange(4 * rate_hz) / rate_hz}
            for name, accel_g in sensors.items():
                columns |= {f"{name}_a{axis}": accel_g[:, i] for i, axis in enumerate("xyz")}
            segments.append(Segment(folder / f"{person}-{label}.csv", person, label))
            change(pl.DataFrame(columns), person).write_csv(segments[-1].file)
    write_labels(folder / "labels.csv", segments)
    return folder / "labels.csv"


@pytest.mark.parametrize(("hz", "gain_db"), [(0.5, -38), (0.6, -19), (0.75, -3), (2, 0)])
def test_the_filter_is_the_published_one(hz, gain_db):
    wave = np.sin(2 * np.pi * hz * np.arange(6000) / 56.35)
    peak = np.abs(high_passed(wave, 56.35, 0.4)[4000:]).max()
    assert 20 * np.log10(peak) == pytest.approx(gain_db, abs=1)


def test_the_angle_has_no_sign():
    angles = unsigned_angles(np.array([[1, 0, 1], [-1, 1, 0], [0, 3, 4], [0, 0, 0]]))
    assert np.degrees(angles) == pytest.approx([45, 45, 0, 0])


def test_onset_is_the_foot_of_the_first_dominant_peak():
    grid_hz = np.arange(500) / 50

    def peak(at_hz, height):
        return height * np.clip(1 - np.abs(grid_hz - at_hz) / 0.2, 0, None)

    assert onset_bin(peak(0.6, 0.02) + peak(2, 0.6) + peak(4, 1), 0.02) == pytest.approx(90, abs=1)
    assert onset_bin(peak(0, 1) + peak(2, 0.5), 0.02) == 0
    assert onset_bin(np.zeros(500), 0.02) == 0


def test_the_two_procedures(tmp_path):
    accel_g = swinging(1.2, 50, np.random.default_rng(0), duration_s=30)[:, None]
    trials = [Trial(0, 50, accel_g, [Segment(tmp_path, "a", "slow")])]
    literal, corrected, windows = (
        make_examples(trials, literal=literal, windows=windows, high_pass_hz=0.4)
        for literal, windows in ((True, False), (False, False), (False, True))
    )
    assert literal.spectra.argmax() == 0
    assert [group.shape for group in literal.features([0], 0.7)] == [(1, 936)]
    # The angle has no sign, so it repeats twice in a swing.
    assert corrected.grid_hz[corrected.spectra.argmax()] == pytest.approx(2.4, abs=0.03)
    assert corrected.moments[0, 0] == pytest.approx([1, 0, 0, 0.21, 0.02, 0.02], abs=0.01)
    assert windows.spectra.shape == (12, 1, 129)
    band = corrected.features([0], edge_hz=3)[0][0]
    assert np.array_equal(band > 0, corrected.grid_hz >= 3)


def test_the_span_gives_the_discriminant_of_all_the_features():
    rng = np.random.default_rng(0)
    labels = np.repeat(["a", "b", "c"], 8)
    mixing = rng.normal(size=(60, 60)) * 0.8 ** np.arange(60)[:, None]
    learned, asked = (rng.normal(size=(count, 60)) @ mixing for count in (24, 300))
    means = learned.reshape(3, 8, 60).mean(axis=1)
    covariance = LedoitWolf(assume_centered=True).fit(learned - means.repeat(8, axis=0))
    distances = [covariance.mahalanobis(asked - mean) for mean in means]
    small, small_asked = in_span(learned, asked)
    assert small.shape == (24, 24)
    given = discriminate(small, labels, small_asked, 60)
    assert np.array_equal(given, labels[::8][np.argmin(distances, axis=0)])


def test_the_command_finds_the_sensor_that_matters(tmp_path):
    out = tmp_path / "tables"
    done = CliRunner().invoke(app, ["knee", "sensors", str(labelled(tmp_path)), "--out", str(out)])
    assert done.exit_code == 0, done.output
    assert "3 people, 2 classes" in done.stdout
    with (out / "subsets.csv").open() as file:
        rows = {row["sensors"]: float(row["svm"]) for row in csv.DictReader(file)}
    assert list(rows) == ["thigh", "wrist", "thigh wrist"]
    assert rows["thigh"] == 100 > rows["wrist"]
    assert pl.read_csv(out / "bandwidth.csv")["up_to_hz"][0] == 25


def test_a_class_of_one_person_is_never_right(tmp_path):
    labels = labelled(tmp_path)
    labels.write_text(labels.read_text().replace(",a,fast", ",a,own"))
    found = study(labels, tmp_path / "tables", sensors=["thigh"], procedure="published")
    own = next(row for row in found.tables["classes"].rows if row["class"] == "own")
    assert own["discriminant"] == own["svm"] == own["network"] == 0
    assert "Only one person did 'own'" in found.warnings[0]


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ({"people": "a"}, {}, "there is only one"),
        ({}, {"windows": True}, "at least 4.5 s"),
        ({}, {"sensors": ["head"]}, "Choose one of thigh, wrist"),
        ({}, {"high_pass_hz": float("nan")}, "--high-pass"),
        ({"change": lambda t, who: t.drop("wrist_az") if who == "b" else t}, {}, "no column wrist"),
        ({"change": lambda t, _: t.with_columns(pl.col("^wrist.*$") * 9.81)}, {}, "one unit"),
        ({"change": lambda t, _: t.select("time")}, {}, "no accelerometer's columns"),
    ],
)
def test_bad_input(tmp_path, files, options, message):
    with pytest.raises(PisadaError, match=message):
        study(labelled(tmp_path, **files), tmp_path / "tables", **options)
    assert not (tmp_path / "tables").exists()


def test_hugadb_s_sensors_are_named_by_its_own_header(data_set, tmp_path):
    source = next(data_set("hugadb").rglob("HuGaDB_v1_standing_01_00.txt"))
    (tmp_path / source.name).write_bytes(source.read_bytes())
    names, (trial,) = read_trials(tmp_path, None, None, [])
    table = pl.read_csv(source, separator="\t", comment_prefix="#")
    for index, name in enumerate(names):
        short = "".join(word[0] for word in name.split("_"))
        assert trial.accel[:, index, 2] == pytest.approx(table[f"acc_{short}_z"].to_numpy() / 16384)
    assert (len(names), trial.rate_hz) == (6, pytest.approx(56.35))
