"""The floor pipeline, on signals whose footfalls are known."""

from array import array

import numpy as np
import pytest

from pisada import engines
from pisada.floor import FloorRecording, analyze_floor, footfall_codes
from pisada.floor.simulator import DoorSlam, Hum, Walk, simulate_floor
from pisada.settings import Settings
from pisada_device import records
from pisada_device.floor import codes, layout
from pisada_device.floor._tallies import Vote
from pisada_device.log.block import Block
from tests.floor_signals import knocks, paced


@pytest.mark.parametrize(
    ("step_times_s", "ring_hz", "decay_s"),
    [
        ([0.33], 25, 0.05),
        ([1.35], 25, 0.05),
        ([0.5, 0.8], 25, 0.05),
        ([0.55], 10, 0.1),
        ([0.55], 50, 0.04),
        ([0.55], 25, 0.2),
    ],
)
def test_paces_and_floors(step_times_s, ring_hz, decay_s):
    true_s = paced(3, step_times_s, 20)
    analysis = analyze_floor(knocks(true_s, ring_hz=ring_hz, decay_s=decay_s))
    assert analysis.step_times_s == pytest.approx(true_s + 0.02, abs=0.06)
    (walk,) = analysis.walks
    assert walk.sequences == 1
    assert walk.cadence_spm == pytest.approx(60 / np.diff(true_s).mean(), rel=0.01)


def test_the_toe_is_no_footfall():
    heels_s = paced(3, [0.9], 12)
    recording = knocks([*heels_s, *(heels_s + 0.3)], [10] * 12 + [4] * 12)
    assert analyze_floor(recording).step_times_s == pytest.approx(heels_s, abs=0.03)


@pytest.mark.parametrize("times_s", [[3], [3, 3.5, 4], [3, 3.4, 4.5, 4.9, 6.3, 6.6, 7.5, 9.5]])
def test_a_few_knocks_or_uneven_ones_are_no_walk(times_s):
    assert analyze_floor(knocks(times_s, 10)).steps == 0


def test_a_slam_beside_a_walk_is_left_out():
    made = simulate_floor([DoorSlam(3, 50), Walk(5, 8), DoorSlam(15, 50)], 20)
    assert analyze_floor(made.recording).step_times_s == pytest.approx(
        made.footfall_times_s, abs=0.08
    )


def test_a_missing_footfall_breaks_the_sequence_and_a_pause_the_walk():
    true_s = np.r_[np.delete(paced(3, [0.5], 16), 9), paced(14, [0.7], 6)]
    analysis = analyze_floor(knocks(true_s), settings=Settings(first_foot="right"))
    assert [(walk.footfalls, walk.sequences) for walk in analysis.walks] == [(15, 2), (6, 1)]
    assert [bout.steps for bout in analysis.bouts] == [15, 6]
    first_walk = analysis.footfalls[:15]
    assert [item.side for item in first_walk] == ["right", "left"] * 4 + ["right"] + [None] * 6
    assert [item.step_time_s is None for item in first_walk].count(True) == 2
    assert first_walk[9].gap_s is first_walk[10].stride_time_s is None


@pytest.mark.parametrize(("first_foot", "sign"), [("left", -1), ("right", 1), (None, None)])
def test_asymmetry(first_foot, sign):
    """The second foot comes after the longer step, and lands half as hard."""
    recording = knocks(paced(3, [0.75, 0.6], 21), [10, 5] * 10 + [10])
    (walk,) = analyze_floor(recording, settings=Settings(first_foot=first_foot)).walks
    assert walk.sided == (first_foot is not None)
    assert walk.step_time_asymmetry_percent == pytest.approx((sign or 1) * 22.2, abs=1)
    assert walk.energy_asymmetry_db == pytest.approx(-(sign or -1) * 6, abs=0.4)
    assert walk.duration_asymmetry_percent * -(sign or -1) > 5


@pytest.mark.parametrize("start_s", [5.0, 5.15, 5.3, 5.45])
def test_a_recording_that_starts_and_ends_in_a_walk(start_s):
    true_s = paced(1, [0.55], 20)
    whole = knocks(true_s, 3, decay_s=0.12)
    part = FloorRecording(whole.time_s[:1000], whole.z[round(250 * start_s) :][:1000])
    inside_s = true_s[(true_s > start_s + 0.15) & (true_s < start_s + 3.9)] - start_s
    found_s = [time_s for time_s in analyze_floor(part).step_times_s if 0.16 < time_s < 3.91]
    assert found_s == pytest.approx(inside_s, abs=0.05)


def test_three_footfalls_are_a_walk_only_if_the_recording_cuts_it_off():
    assert analyze_floor(knocks([2, 2.6, 3.2], 5, after_s=0.4)).steps == 3
    assert analyze_floor(knocks([2, 2.6, 3.2], 5, after_s=2)).steps == 0


@pytest.mark.parametrize("noise_mg", [0.02, 0.2, 2])
def test_the_threshold_follows_the_noise(noise_mg):
    (walk,) = analyze_floor(knocks(paced(10, [0.6], 12), 10 * noise_mg, noise_mg=noise_mg)).walks
    assert walk.footfalls == 12
    # Averaging in pairs halves the power of white noise.
    assert walk.noise == pytest.approx(noise_mg / 1000 / np.sqrt(2), rel=0.2)
    assert walk.threshold == pytest.approx(1.8 * walk.noise, rel=0.02)
    assert not walk.threshold_by_hand


def test_footfalls_are_found_again_when_a_machine_stops():
    made = simulate_floor([Hum(1, 60, peak_mg=3), Walk(64, 10)], 78)
    assert analyze_floor(made.recording).steps == len(made.footfall_times_s)


@pytest.mark.parametrize("quiet_share", [0, 0.03, 0.3])
def test_the_threshold_follows_a_sudden_rise_of_the_noise(quiet_share):
    true_s = paced(12, [0.55], 12)
    loud = knocks(true_s)
    z = 1 + (loud.z - 1) * np.where(loud.time_s < 8, quiet_share, 1)
    (walk,) = analyze_floor(FloorRecording(loud.time_s, z)).walks
    assert walk.footfalls == 12
    assert walk.noise == pytest.approx(0.0002 / np.sqrt(2), rel=0.2)


def test_a_threshold_by_hand():
    recording = knocks(np.r_[paced(3, [0.6], 8), paced(13, [0.6], 8)], [2] * 8 + [6] * 8)
    assert len(analyze_floor(recording).walks) == 2
    (walk,) = analyze_floor(recording, settings=Settings(threshold=0.004)).walks
    assert (walk.footfalls, round(walk.start_s), walk.threshold_by_hand) == (8, 13, True)
    assert walk.threshold == pytest.approx(0.004, rel=0.015)


def test_status_and_busy_follow_a_walk():
    sink = engines.EventList()
    pipeline = engines.Job("floor").build(sink)
    (run,) = knocks(paced(5, [0.5], 20), 5, after_s=6, noise_mg=0.01).runs()
    seen = []
    for second in run.frames[: 20 * 250].reshape(20, -1):
        known = len(sink.events)
        pipeline.feed(array("h", second.tobytes()), 250)
        seen.append((pipeline.is_busy(), pipeline.status()))
        assert all(1000 * len(seen) - event.time_ms < 5000 for event in sink.events[known:])
    assert [busy for busy, _ in seen] == [False] * 5 + [True] * 12 + [False] * 3
    assert seen[12][1] == {"steps": 15, "bouts": 1, "cadence_spm": 120}
    assert seen[-1][1] == {"steps": 20, "bouts": 1, "cadence_spm": 0}


def test_a_tied_vote_goes_to_the_summed_probability():
    vote, walk = Vote(3), array("i", [0] * layout.WALK_SIZE)
    for probabilities in ([130, 0, 126], [0, 10, 246], [120, 100, 36], [50, 6, 200]):
        vote.add(bytearray(probabilities))
    vote.write(walk)
    assert (walk[layout.WINNER], walk[layout.VOTES], walk[layout.RUNNER_UP_VOTES]) == (3, 2, 2)
    vote.add(bytearray([90, 80, 86]))
    assert vote.winner() == 0


def test_running_means_show_a_limp_and_forget_the_walk_before():
    true_s = np.r_[paced(3, [0.6, 0.8], 12), paced(20, [0.5], 12)]
    found = footfall_codes(knocks(true_s, [8, 4] * 6 + [6] * 12))
    changes = found.codes[:, [codes.RECENT_STEP_TIME_CHANGE, codes.RECENT_LEVEL_CHANGE]]
    assert changes[11] == pytest.approx([50, 32], abs=4)
    assert changes[14] == pytest.approx([0, 0], abs=4)
    assert found.codes[13, codes.RECENT_STEP_TIME] == pytest.approx(125, abs=1)


def test_a_week_of_5000_footfalls_a_day_fits_the_log():
    scene = [Walk(2 + 12 * number, 6) for number in range(10)]
    events = engines.run_on_host(engines.Job("floor"), simulate_floor(scene, 125).recording.runs())
    block = Block(1 << 14)
    for event in events:
        values = event.values if event.kind >= records.FOOTFALL else ()
        block.add_numbers(event.kind, event.time_ms, array("i", values))
    footfalls = sum(event.kind == records.FOOTFALL for event in events)
    print(f"{block.size / footfalls:.1f} bytes a footfall, in walks of {footfalls / 10:.0f}")
    assert 7 * 5000 * block.size / footfalls < 800_000
