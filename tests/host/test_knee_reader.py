import numpy as np
import polars as pl
import pytest

from pisada.errors import PisadaError
from pisada.knee import KneeRecording
from pisada.reader import read_for, write_recording
from pisada.simulated_walk import Stretch, simulate

THIGH, SHANK = (simulate("pocket", [Stretch("walking", 6)], seed=seed).recording for seed in (1, 2))
HEEL = 3e-5 * (1 + np.sin(6 * THIGH.time_s))
WALK = KneeRecording(THIGH.time_s, THIGH, SHANK, HEEL)


@pytest.fixture
def read(tmp_path):
    """Reads `WALK` back, after a change to its table."""

    def read(change=lambda table: table, **options):
        path = tmp_path / "knee.csv"
        write_recording(path, WALK)
        change(pl.read_csv(path)).write_csv(path)
        return read_for("knee", path, **options)

    return read


def scaled(pattern, factor):
    return lambda table: table.with_columns(pl.col(f"^{pattern}$") * factor)


def test_frames_hold_the_thigh_the_shank_and_the_heel(read):
    recording = read()
    assert recording.has_gyro
    assert not recording.warnings
    (run,) = recording.runs()
    expected = np.c_[THIGH.runs()[0].frames, SHANK.runs()[0].frames]
    assert np.abs(run.frames[:, :12] - expected).max() <= 1
    assert run.frames[:, 12] == pytest.approx(32767 * HEEL / 6e-5, abs=3)


def test_names_may_be_words(read):
    recording = read(lambda table: table.rename(lambda name: name.replace("_", " ").title()))
    assert np.array_equal(recording.runs()[0].frames, read().runs()[0].frames)


def test_the_heel_may_be_in_any_unit(read):
    newtons = read(lambda table: table.with_columns(pl.col("heel") * 1e7 - 40))
    assert np.abs(newtons.runs()[0].frames - read().runs()[0].frames).max() <= 1


@pytest.mark.parametrize(
    ("change", "warnings"),
    [
        (lambda table: table.drop("heel"), 0),
        (lambda table: table.with_columns(heel=None), 0),
        (lambda table: table.with_columns(heel=0), 0),
        (lambda table: table.with_columns(heel=512), 1),
    ],
)
def test_without_a_heel_signal(read, change, warnings):
    recording = read(change)
    assert recording.heel is None
    assert len(recording.warnings) == warnings
    assert not recording.runs()[0].frames[:, 12].any()


def test_one_gyroscope_is_not_enough(read):
    recording = read(lambda table: table.drop(pl.col("^thigh_g.$")))
    assert not recording.has_gyro
    assert recording.runs()[0].frames.any(axis=0).tolist() == [1] * 3 + [0] * 3 + [1] * 7


def test_a_gap_parts_the_runs(read):
    runs = read(lambda table: table.filter(~pl.col("time").is_between(2, 3))).runs()
    assert [round(run.start_s) for run in runs] == [0, 3]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.drop(pl.col("^shank.*$")), "shank's IMU is missing.*shank_ax"),
        (lambda table: table.drop(pl.col("^thigh.*$")), "thigh's IMU is missing.*thigh_gz"),
        (scaled("shank.*", 0), "shank's IMU is missing.*only zeros"),
        (lambda table: table.select("time", ax=1, ay=0, az=0), "no thigh_ or shank_ columns"),
        (lambda table: table.drop("shank_gy"), "no column shank_gy"),
        (scaled(".*_a.", 9.81), "thigh's acceleration.*--units m/s2"),
        (scaled("shank_a.", 1000), "shank's acceleration"),
        (scaled("time", 1000), "time column in seconds"),
        (lambda table: table.with_columns(heel=pl.lit("x")), "line 2: heel holds 'x'"),
    ],
)
def test_what_is_wrong_is_named(read, change, message):
    with pytest.raises(PisadaError, match=message):
        read(change)


def test_units_hold_for_both(read):
    in_radians = scaled(".*_g.", np.pi / 180)
    assert ["rad/s" in warning for warning in read(in_radians).warnings] == [True, True]
    assert read(in_radians, units="rad/s").shank.gyro_dps == pytest.approx(SHANK.gyro_dps, abs=1e-5)


def test_one_imu_twice(read):
    def copied(table):
        return table.with_columns(**{f"shank_a{axis}": f"thigh_a{axis}" for axis in "xyz"})

    assert "twice" in read(copied).warnings[0]
