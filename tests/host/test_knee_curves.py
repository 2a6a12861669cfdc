import json

import numpy as np
import polars as pl
import pytest

from pisada.errors import PisadaError
from pisada.knee.curves import (
    PHASES,
    Curve,
    Cycles,
    compare_curves,
    cut_cycles,
    fit_curve,
    read_curve,
    score_fits,
    write_curve,
)
from pisada.knee.curves._fits import split_strides
from tests.knee_curve_support import noisy_cycles, two_bumps_deg
from tests.support import FIXTURES

TRUE_DEG = two_bumps_deg(PHASES)


def walk(strikes_s):
    time_s = np.arange(0, strikes_s[-1] + 1, 0.01)
    return time_s, two_bumps_deg(100 * (np.interp(time_s, strikes_s, range(len(strikes_s))) % 1))


def test_strides_of_any_length_come_out_on_one_cycle():
    strikes_s = 1 + np.cumsum([0, *np.tile([1.0, 1.2, 1.1], 4)])
    cycles = cut_cycles(*walk(strikes_s), strikes_s)
    assert cycles.start_s == pytest.approx(strikes_s[2:-2])
    assert np.abs(cycles.angle_deg - TRUE_DEG).max() < 0.2


def test_only_steady_strides_with_all_their_samples_are_kept():
    strikes_s = np.r_[1:11, 20:40].astype(float)
    time_s, angle_deg = walk(strikes_s)
    angle_deg[(time_s > 30.2) & (time_s < 30.8)] = np.nan
    found_s = np.r_[np.delete(strikes_s, 5), 24.4]  # one missed, and one false
    starts_s = cut_cycles(time_s, angle_deg, found_s).start_s
    assert starts_s.tolist() == [3, 4, 7, 8, 22, 23, 25, 26, 27, 28, 33, 34, 35, 36, 37]


@pytest.mark.parametrize("strikes_s", [[], [1.0], [1.0, 2.0, 3.0, 4.0], [50.0, 51, 52, 53, 54, 55]])
def test_too_few_strides_are_refused(strikes_s):
    cycles = cut_cycles(*walk(np.arange(1.0, 9)), strikes_s)
    with pytest.raises(PisadaError, match="needs 3 steady strides, and there are 0"):
        fit_curve(cycles)


def test_detrending_takes_out_a_drift_and_keeps_the_level():
    strikes_s = np.arange(1.0, 31)
    time_s, angle_deg = walk(strikes_s)
    angle_deg += 0.5 * (time_s - 16)
    assert fit_curve(cut_cycles(time_s, angle_deg, strikes_s)).sd_deg.min() > 3
    curve = fit_curve(cut_cycles(time_s, angle_deg, strikes_s, detrend=True))
    assert curve.sd_deg.max() < 0.1
    assert curve.angle_deg == pytest.approx(TRUE_DEG, abs=0.2)


@pytest.mark.parametrize(
    ("fit", "most_deg"),
    [
        ("mean", 0.5),
        ("polynomial", 6),
        ("polynomial-14", 0.5),
        ("gaussian", 0.5),
        ("fourier", 0.7),
        ("network", 0.5),
    ],
)
def test_each_fit_finds_the_curve(fit, most_deg):
    curve = fit_curve(noisy_cycles(40), fit)
    assert np.sqrt(np.mean((curve.angle_deg - TRUE_DEG) ** 2)) < most_deg


@pytest.mark.parametrize("fit", ["gaussian", "network", "fourier-20", "polynomial-20"])
def test_a_knee_that_does_not_move_has_a_flat_curve(fit):
    still = Cycles(np.arange(5.0), np.ones(5), np.zeros((5, len(PHASES))))
    assert np.abs(fit_curve(still, fit).angle_deg).max() < 0.05


@pytest.mark.parametrize("fit", ["spline", "mean-3", "fourier-0", "fourier-99", "fourier-"])
def test_an_unknown_fit_is_named(fit):
    with pytest.raises(PisadaError, match=f"Unknown fit '{fit}'"):
        fit_curve(noisy_cycles(5), fit)


def test_fits_are_scored_on_other_strides_of_which_the_band_holds_95_percent():
    cycles = noisy_cycles(200)
    parts = split_strides(cycles, seed=0)
    assert [len(part) for part in parts] == [140, 30, 30]
    assert sorted(np.concatenate([part.start_s for part in parts])) == cycles.start_s.tolist()
    mean, coarse = score_fits(cycles, ["mean", "polynomial-4"])
    assert mean.rmse_deg == pytest.approx(2, abs=0.1)
    assert mean.in_band == pytest.approx(0.95, abs=0.015)
    assert coarse.parameters == 5
    assert coarse.r_squared < 0.8 < 0.98 < mean.r_squared

    # The mean of a few strides fits their noise, which only other strides can show.
    (few,) = score_fits(noisy_cycles(5), ["mean"])
    assert few.rmse_deg > 1.25 * few.training_rmse_deg


def test_a_stiffer_knee_correlates_perfectly_and_differs_in_degrees():
    before = Curve(TRUE_DEG, np.ones(101), 10)
    difference = compare_curves(before, Curve(TRUE_DEG / 2, np.ones(101), 10))
    assert difference.correlation == pytest.approx(1)
    assert difference.range_of_motion_change_deg == pytest.approx(-np.ptp(TRUE_DEG) / 2)
    assert difference.largest_deg == pytest.approx(-30.5, abs=0.01)
    assert difference.largest_at_percent == 72

    shifted = compare_curves(before, Curve(TRUE_DEG + 4, np.ones(101), 10))
    assert (shifted.rmse_deg, shifted.offset_deg) == pytest.approx((4, 4))
    assert shifted.shape_rmse_deg == pytest.approx(0)
    assert compare_curves(before, Curve(np.ones(101), np.ones(101), 10)).correlation is None


def test_the_first_version_of_a_curve_reads_and_is_written_the_same(tmp_path):
    fixture = FIXTURES / "knee-curve-v1.json"
    curve = read_curve(fixture)
    marks = curve.landmarks()
    assert marks == pytest.approx((57.7, 6.3, 18, 3.3, 61, 72), abs=0.5)
    write_curve(tmp_path / "curve.json", curve)
    assert json.loads((tmp_path / "curve.json").read_text()) == json.loads(fixture.read_text())
    write_curve(tmp_path / "curve.csv", curve)
    assert pl.read_csv(tmp_path / "curve.csv").row(72) == (72, 61, 2, 57.08, 64.92)


@pytest.mark.parametrize("change", [{"format": "x"}, {"version": 2}, {"sd_deg": [1]}, None])
def test_a_damaged_curve_is_refused(tmp_path, change):
    text = (FIXTURES / "knee-curve-v1.json").read_text()
    (tmp_path / "c.json").write_text(json.dumps(json.loads(text) | change) if change else text[:99])
    with pytest.raises(PisadaError, match=r"c\.json is"):
        read_curve(tmp_path / "c.json")
