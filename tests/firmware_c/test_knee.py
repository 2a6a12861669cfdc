"""The knee's portable code, under sanitizers."""

from itertools import islice

import numpy as np
import pytest

from pisada.board.atmega import template_macros
from pisada.engines import Job, resampling_step
from pisada.knee import default_template
from pisada.knee.simulator import Spell, simulate
from pisada.log.boots import assemble
from pisada.recording import Run
from pisada.resources import FIRMWARE_C
from pisada_device import records
from pisada_device.frames import HEEL, WIDE_CHANNELS
from pisada_device.knee import strides
from tests.firmware_c.knee_support import (
    found_on_host,
    frames_of,
    heel_strikes_s,
    real_legs,
    tapped,
    violent_legs,
)
from tests.firmware_c.support import Bench, blocks_of, compile_bench, logged


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    macros = template_macros(default_template().setting())
    return compile_bench(tmp_path_factory.mktemp("knee"), "knee", macros)


@pytest.fixture
def knee(program):
    bench = Bench(program)
    yield bench
    bench.close()


def found_in_c(bench, tmp_path, runs):
    pipeline = Job("knee").build(records.Sink())
    for run in runs:
        assert run.frames.shape[1] == WIDE_CHANNELS
        (tmp_path / "frames").write_bytes(run.frames.tobytes())
        bench.do("replay", tmp_path / "frames", resampling_step(run, pipeline))
    return [record for record in bench.traced if record[0] < records.START]


def test_the_same_records_from_real_legs(knee, tmp_path, data_set):
    recorded = [run for leg in islice(real_legs(data_set), 16) for run in leg.recording.runs()]
    # With each frame twice: at the true pace, and slowed by a third.
    runs = [
        Run(0, pace * 2 * run.rate_hz, run.frames.repeat(2, axis=0))
        for pace in (1, 0.65)
        for run in recorded
    ]
    expected = found_on_host(runs)
    assert len(heel_strikes_s(expected)) > 400
    assert found_in_c(knee, tmp_path, runs) == expected


def test_the_same_records_at_full_scale_and_in_runs_that_end_anywhere(knee, tmp_path):
    runs = violent_legs(30)
    runs += [Run(0, 102.3, runs[0].frames[:length]) for length in range(0, 1200, 17)]
    expected = found_on_host(runs)
    marks = {record[2] for record in expected if record[0] == records.KNEE_MARK}
    assert marks == set(range(strides.BOUT_BEGINS, strides.UNSWAPPED + 1))
    assert len(heel_strikes_s(expected)) > 300
    assert found_in_c(knee, tmp_path, runs) == expected


def test_the_totals_are_those_of_the_single_strikes(knee, tmp_path):
    plan = [Spell("standing", 4), Spell("walking", 30, 1.2), Spell("standing", 8)] * 2
    knee.do("sensor", 0)
    knee.start()
    runs = simulate(plan).recording.runs()
    strikes_s = heel_strikes_s(found_in_c(knee, tmp_path, runs))
    knee.leap(100)
    disk = knee.sync()
    (totals,) = logged(disk, records.TOTALS)
    steps, bouts, walking_s = totals.values[2:5]
    assert (steps, bouts) == (2 * len(strikes_s), 2)
    assert 60 * (steps - bouts) / walking_s == pytest.approx(120 / 1.2, rel=0.02)
    described = assemble(blocks_of(disk))[0].setup
    assert (described["placement"], described["gyro"]) == ("knee", True)
    assert described["template"] == default_template().setting()["name"]


def test_two_clocks_that_are_8_percent_apart_are_kept_in_step_also_after_an_overrun(knee):
    """Both chips feel one wave, which moves by 128 counts of a gyroscope's in a millisecond."""
    knee.start()
    for breaks, stall_ms in enumerate([700, 900]):
        knee.do("stall", stall_ms)
        knee.run(4)
        frames = frames_of(tapped(knee, 20)).astype(int)
        assert np.ptp(frames[:, 3]) > 60_000
        flanks = frames[np.abs(frames[:, 3]) < 28_000]
        assert np.abs(flanks[:, 3] - flanks[:, 9]).max() < 128
        assert 0 < frames[:, HEEL].min() <= frames[:, HEEL].max() < 70  # the bench gives its age
        assert knee.status()["breaks"] == breaks


def test_a_plain_make_has_the_shipped_template():
    header = (FIRMWARE_C / "placements/knee/default_template.h").read_text()
    macros = template_macros(default_template().setting())
    assert header.replace("\\", "").split("*/")[1].split() == macros.split()
