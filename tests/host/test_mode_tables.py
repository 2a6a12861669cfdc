from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from scipy import stats
from typer.testing import CliRunner

from pisada.cli import app
from pisada.errors import PisadaError
from pisada.labels import Segment
from pisada.modes import _cache, decompose, signals
from pisada.modes._descriptors import describe
from pisada.modes.characterise import characterise
from tests.host.toy_activities import CLASSES, toy_recording, write_toy_set
from tests.support import FIXTURES, hapt_recording

SIZES_G = {"a": 0.3, "b": 0.4, "c": 0.5}


@pytest.fixture(autouse=True, scope="module")
def no_cache():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(_cache.VARIABLE, "")
        yield


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("modes")
    people = {name: toy_recording(0, stretch_s=5.12, size_g=g) for name, g in SIZES_G.items()}
    arguments = ["modes", write_toy_set(folder, people), "--out", folder, "--realisations", 4]
    assert CliRunner().invoke(app, list(map(str, arguments))).exit_code == 0
    return folder


def test_the_descriptors_of_known_signals():
    bin_hz, time_s = 50 / 128, np.arange(128) / 50
    sine, other = (np.sin(2 * np.pi * k * bin_hz * time_s) for k in (11, 40))
    jolts = np.arange(128) % 4 == 0
    rows = np.array([2 * sine, sine + 0.5 * other, sine + 0.4 * other, jolts, np.full(128, 0.1)])
    found = describe(rows, 50, 5)
    assert found["variance"][[0, 3, 4]] == pytest.approx([2, 3 / 16, 0])
    assert found["low_hz"][:3] / bin_hz == pytest.approx([9, 9, 9])
    assert found["high_hz"][:3] / bin_hz == pytest.approx([13, 42, 13])
    assert found["kurtosis"][:4] == pytest.approx(stats.kurtosis(rows[:4], 1, fisher=False))
    assert found["skewness"][:4] == pytest.approx(stats.skew(rows[:4], 1), abs=1e-9)
    assert found["entropy"] == pytest.approx(
        [stats.entropy(np.histogram(r)[0]) for r in rows], 0.01
    )
    assert np.isnan([found[name][4] for name in ("low_hz", "kurtosis", "skewness")]).all()


@pytest.mark.parametrize("rate_hz", [25, 50, 104])
def test_the_signals_are_at_50_hz_without_gravity_bias_or_delay(rate_hz):
    recording = toy_recording(0, rate_hz)
    (run,) = replace(recording, gyro_dps=recording.gyro_dps + 15).runs()
    found = dict(
        zip(signals.CHANNELS, signals.run_signals(run, gyro=True)[:, 850:1050], strict=True)
    )
    sway = np.sin(2 * np.pi * 1.5 * (np.arange(850, 1050) / 50 - 12.8))
    assert found["total_acc_x"] == pytest.approx(1 + 0.4 * sway, abs=0.03)
    assert found["body_acc_x"] == pytest.approx(0.4 * sway, abs=0.03)
    assert found["body_gyro_y"] == pytest.approx(np.radians(40) * sway, abs=0.04)


def test_windows_overlap_by_half_and_a_brief_stretch_may_get_one():
    file, recording = Path("a"), toy_recording(0)
    segments = [Segment(file, "a", "long", 1, 7), Segment(file, "a", "brief", 20, 21)]
    whole = signals.run_signals(recording.runs()[0], gyro=True)
    for brief, firsts in ((False, [50, 114, 178]), (True, [50, 114, 178, 961])):
        windows = signals.labelled_windows(segments, {file: recording}, gyro=True, brief=brief)
        assert (windows.signals == signals.cut(whole, firsts)).all()


def test_the_table_finds_each_movement_and_its_interval_counts_people(results):
    table = pl.read_csv(results / "modes.csv")
    assert table.columns == pl.read_csv(FIXTURES / "mode-tables-v1" / "modes.csv").columns
    sway = table.filter(label="<b>sway", channel="body_acc_x")
    (raw,) = sway.filter(method="raw").to_dicts()
    variances = np.square(list(SIZES_G.values())) / 2
    assert (raw["windows"], raw["people"], raw["interval_over"]) == (9, 3, "people")
    assert raw["variance_mean"] == pytest.approx(variances.mean(), 0.05)
    assert raw["variance_ci95"] == pytest.approx(4.303 * stats.sem(variances), 0.05)
    strongest = sway.filter(method="iceemdan").sort("variance_mean").row(-1, named=True)
    assert 0.5 < strongest["low_hz_mean"] < 1.5 < strongest["high_hz_mean"] < 2.5


def test_every_window_is_counted_once_for_each_channel(results):
    counts = pl.read_csv(results / "mode-counts.csv")
    assert counts.columns == pl.read_csv(FIXTURES / "mode-tables-v1" / "mode-counts.csv").columns
    sums = counts.group_by("method", "label", "channel").agg(pl.col("windows").sum())
    assert sums["windows"].to_list() == [9] * (2 * len(CLASSES) * 7)


def test_the_page_opens_offline_and_its_choices_redraw_it(results, opened):
    with opened(results / "modes.html") as (page, complaints):
        variance = page.locator("[data-figure=variance]")
        assert variance.locator(".legendtext").all_text_contents() == sorted(CLASSES)
        page.select_option("#descriptors select", "body_gyro_y")
        assert "rad/s" in variance.text_content()
        page.select_option("#decomposed select", index=1)
        assert page.locator("[data-figure=segments] .trace").count() == 18
    assert not complaints


def test_one_person_with_no_gyroscope_gets_acceleration_and_no_invented_interval(tmp_path):
    labels = write_toy_set(tmp_path, {"a": replace(toy_recording(0), gyro_dps=None)})
    table = characterise(labels, tmp_path, method="emd", acceleration="total").modes
    assert set(table["channel"]) == {"total_acc_x", "total_acc_y", "total_acc_z"}
    assert set(table["method"]) == {"raw", "emd"}
    assert table["variance_ci95"].is_null().all()


def test_what_cannot_be_done_is_refused(tmp_path):
    brief = write_toy_set(tmp_path, {"a": toy_recording(0, stretch_s=2)})
    with pytest.raises(PisadaError, match="nothing to decompose"):
        characterise(brief, tmp_path)
    labels = write_toy_set(tmp_path, {"modes": toy_recording(0)})
    with pytest.raises(PisadaError, match="would overwrite"):
        characterise(labels, tmp_path)
    with pytest.raises(PisadaError, match="Cannot write"):
        characterise(labels, labels)
    with pytest.raises(PisadaError, match="odd number"):
        characterise(labels, tmp_path, smoothing=4)


def test_real_walking_has_its_variance_in_the_third_mode_as_published(data_set):
    file = Path("hapt")
    walk = [Segment(file, "2", "walking", 170, 183)]
    windows = signals.labelled_windows(
        walk, {file: hapt_recording(data_set)}, gyro=False, brief=False
    )
    variances = decompose(windows.signals[:, 0]).modes.var(axis=2).mean(axis=0)
    assert variances.argmax() == 2
    assert variances[2] == pytest.approx(24.76e-3, 0.5)
