"""Activity counts and ENMO, on simulated signals."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from pisada import engines
from pisada.recording import Recording
from pisada.simulated_walk import Stretch, simulate
from pisada_device import records
from tests.arm.signals import full_scale_runs
from tests.arm.support import emulator
from tests.arm.test_pipelines import replay_locked


def job(epoch_s=1, up=None):
    return engines.Job("waist", {"up": up, "epoch_s": epoch_s})


def logged(events):
    return [event for event in events if event.kind == records.EPOCH]


def epochs(accel_g, rate_hz, **settings):
    """A row for each: ENMO, Axis1, Axis2, Axis3."""
    runs = Recording(np.arange(len(accel_g)) / rate_hz, accel_g).runs()
    found = logged(engines.run_on_host(job(**settings), runs))
    return np.array([(*event.values, 0, 0, 0)[:4] for event in found])


def bouncing(hz, rate_hz, duration_s, height_g=0.5):
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    return np.outer(1 + height_g * np.sin(2 * np.pi * hz * time_s), [1, 0, 0])


@pytest.fixture(scope="module")
def walk():
    return simulate("waist", [Stretch("standing", 5), Stretch("walking", 115)], rate_hz=100)


@pytest.mark.parametrize(("hz", "counts"), [(1, 344), (2, 184), (3, 60)])
def test_sines_give_actigraphs_counts(hz, counts):
    assert epochs(bouncing(hz, 30, 20), 30, epoch_s=2)[-1, 1:].tolist() == [counts, 0, 0]


@pytest.mark.parametrize("rate_hz", [12.5, 25, 50, 62.5, 64, 100, 104, 250, 3000])
def test_any_rate_gives_every_whole_epoch_and_about_the_same_counts(rate_hz):
    found = epochs(bouncing(1.1, rate_hz, 20), rate_hz, epoch_s=10)
    assert len(found) == 2
    assert found[1, 1] == pytest.approx(epochs(bouncing(1.1, 30, 20), 30, epoch_s=10)[1, 1], 0.05)
    assert found[1, 0] == pytest.approx(500 / np.pi, rel=0.04)


def test_an_epoch_is_the_sum_of_its_seconds_and_a_part_of_one_is_dropped(walk):
    accel_g = walk.recording.accel_g[:11_000]
    seconds, (minute,) = epochs(accel_g, 100), epochs(accel_g, 100, epoch_s=60)
    assert len(seconds) == 110
    assert minute[1:].tolist() == seconds[:60, 1:].sum(axis=0).tolist()
    assert minute[0] == pytest.approx(seconds[:60, 0].mean(), abs=1)


def test_each_run_starts_afresh_in_blocks_of_any_size(walk):
    (run,) = Recording(walk.recording.time_s[:1550], walk.recording.accel_g[:1550]).runs()
    found = logged(engines.run_on_host(job(2, "x"), [run, run]))
    assert [event.time_ms for event in found] == 2 * list(range(2000, 15_000, 2000))
    assert [event.values[1:] for event in found[:7]] == [event.values[1:] for event in found[7:]]
    assert logged(engines.run_on_host(job(2, "x"), [run, run], block_frames=7)) == found


@pytest.mark.parametrize("rate_hz", [62.5, 100, 104])
@pytest.mark.parametrize("gravity_g", [(0.05, -0.05, 1.11), (0, -0.92, 0), (0.6, 0.6, 0.6)])
def test_a_still_cheap_sensor_gives_true_zeros(rate_hz, gravity_g):
    """With twice an MPU-6050's noise, and its worst offset and gain. Non-wear rests on this."""
    noise_g = np.random.default_rng(0).normal(0, 0.006, (int(240 * rate_hz), 3))
    runs = Recording(np.arange(len(noise_g)) / rate_hz, gravity_g + noise_g).runs()
    found = logged(engines.run_on_host(job(60), runs))
    assert len(found) == 4
    assert all(len(event.values) == 1 and event.value <= 5 for event in found)


@pytest.mark.parametrize("offset_g", [-0.08, 0.08])
def test_enmo_does_not_take_an_offset_for_movement(offset_g):
    accel_g = np.vstack([bouncing(0, 50, 3), bouncing(2, 50, 7, height_g=0.3)])
    assert epochs(accel_g + np.array([offset_g, 0, 0]), 50)[-1, 0] == pytest.approx(95, abs=2)


@pytest.mark.parametrize("order", [(1, 0, 2), (2, 0, 1), (1, 2, 0)])
def test_the_vertical_is_found_on_any_axis_or_named(walk, order):
    accel_g = walk.recording.accel_g
    expected = epochs(accel_g, 100, up="x", epoch_s=60)[:, 1]
    moved_g = -accel_g[:, order]
    for up in (None, "-" + "xyz"[order.index(0)]):
        assert epochs(moved_g, 100, up=up, epoch_s=60)[:, 1] == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("up", [(1, 1, 0), (1, -1, 1), (-0.6, 0.5, -0.7)])
def test_a_board_that_sits_askew_is_turned_upright(up):
    turn, _ = Rotation.align_vectors([up], [(1, 0, 0)])
    upright = epochs(bouncing(1.8, 50, 30), 50, epoch_s=10)[-1]
    askew = epochs(turn.apply(bouncing(1.8, 50, 30)), 50, epoch_s=10)[-1]
    assert askew.tolist() == pytest.approx(upright.tolist(), rel=0.005)


def test_lying_down_keeps_the_vertical_and_a_walk_another_way_up_moves_it():
    on_x, on_y = bouncing(1.8, 50, 20), np.roll(bouncing(1.8, 50, 20), 1, axis=1)
    stirring = np.roll(bouncing(1, 50, 60, height_g=0.1), 1, axis=1)
    found = epochs(np.vstack([on_x, stirring, on_y]), 50, epoch_s=10)[:, 1:]
    assert found[[1, 7, 9]].argmax(axis=1).tolist() == [0, 1, 0]


@pytest.mark.parametrize("rate_hz", [30, 100])
def test_nothing_wraps_or_allocates_on_an_m0plus(rate_hz, micropython):
    """The first run turns the axes. The last is at 0.76 Hz, which the band-pass amplifies most."""
    runs = full_scale_runs(rate_hz, duration_s=3)
    widest_g = 15 * bouncing(0.76, rate_hz, 11, height_g=1)[:, :1] - 14 + np.zeros(3)
    runs += Recording(np.arange(len(widest_g)) / rate_hz, widest_g).runs()
    askew_g = bouncing(2, rate_hz, 11)[:, :1] * [0.6, -0.6, 0.5]
    runs = Recording(np.arange(len(askew_g)) / rate_hz, askew_g).runs() + runs
    events, checksums = replay_locked(emulator("m0plus"), job(), runs)
    assert events == engines.run_on_host(job(), runs, 25)
    assert max(max(event.values[1:], default=0) for event in logged(events)) > 1250
    assert checksums == replay_locked(micropython.run_script, job(), runs)[1]
