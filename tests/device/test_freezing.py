"""Freezing on simulated legs. The figures on patients are in tests/accuracy."""

from array import array
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import signal
from scipy.spatial.transform import Rotation

from pisada.engines import EventList, feed_run
from pisada.leg.simulator import Spell, simulate
from pisada.recording import Recording
from pisada.timeline.freezes import Freeze, decode
from pisada.timeline.items import Entry, Span
from pisada_device.leg.freezing import BEGAN, ENDED, GOES_ON, _bands
from pisada_device.records import FREEZE
from tools.accuracy.freezing import PUBLISHED, SHIPPED, cued, logged

each_placement = pytest.mark.parametrize("placement", ["ankle", "foot"])
each_method = pytest.mark.parametrize("build", [SHIPPED, PUBLISHED], ids=["shipped", "published"])


@cache
def interrupted(placement, *spells):
    """A walk with these from about 20 s on."""
    plan = [Spell("standing", 4), Spell("walking", 16), *spells]
    return simulate(placement, [*plan, Spell("walking", 10), Spell("standing", 6)])


def frozen(placement="ankle"):
    return interrupted(placement, Spell("freezing", 14))


def trembling(recording, start_s, end_s, hz=5.3):
    during = (recording.time_s >= start_s) & (recording.time_s < end_s)
    wave = (during * np.sin(2 * np.pi * hz * recording.time_s))[:, None] * [0.6, 0, 0.8]
    return replace(recording, accel_g=recording.accel_g + 0.35 * wave)


def assert_one_episode(found, start_s, end_s, within_s=2):
    (episode,) = found
    assert (episode.start_s, episode.end_s) == pytest.approx((start_s, end_s), abs=within_s)


@each_placement
@pytest.mark.parametrize("has_gyro", [True, False])
def test_an_episode_is_logged_and_cued(placement, has_gyro):
    scene = frozen(placement)
    recording = scene.recording if has_gyro else replace(scene.recording, gyro_dps=None)
    ((start_s, end_s),) = scene.freezes_s
    assert_one_episode(logged(recording), start_s, end_s)
    cues = cued(recording)
    assert start_s < cues[0].start_s < start_s + 3
    assert sum(cue.duration_s for cue in cues) > 0.7 * (end_s - start_s)
    assert cues[-1].end_s < end_s + 3


@pytest.mark.parametrize("hz", [3.5, 5, 7.5])
def test_a_long_pure_trembling_is_one_episode(hz):
    recording = interrupted("ankle", Spell("standing", 40)).recording
    assert_one_episode(logged(trembling(recording, 20, 60, hz)), 20, 60)


@each_method
def test_the_mounting_does_not_matter(build):
    recording = frozen().recording
    (expected,) = logged(recording, build)
    for turn in Rotation.random(3, rng=0):
        turned = Recording(
            recording.time_s, *map(turn.apply, (recording.accel_g, recording.gyro_dps))
        )
        assert_one_episode(logged(turned, build), expected.start_s, expected.end_s, 0.21)


def test_gravity_may_have_been_removed():
    scene = frozen()
    accel_g = signal.sosfiltfilt(
        signal.butter(2, 0.2, "high", fs=100, output="sos"), scene.recording.accel_g, axis=0
    )
    assert_one_episode(logged(replace(scene.recording, accel_g=accel_g)), *scene.freezes_s[0])


@each_placement
@pytest.mark.parametrize("activity", ["standing", "sitting", "lying", "table", "shuffling"])
def test_these_are_not_freezing(placement, activity):
    recording = interrupted(placement, Spell(activity, 60)).recording
    assert logged(recording) == []
    assert sum(cue.duration_s for cue in cued(recording)) < 3


@pytest.mark.parametrize(("activity", "from_s"), [("sitting", 35), ("table", 35), ("lying", 20)])
def test_tremor_at_rest_is_not_freezing(activity, from_s):
    recording = trembling(interrupted("ankle", Spell(activity, 30)).recording, from_s, 43)
    assert all(e.end_s < 25 for e in logged(recording) + cued(recording))


def test_an_hour_of_seated_fidgets_gives_no_episode_and_hardly_a_cue():
    recording = interrupted("ankle", Spell("sitting", 3600)).recording
    assert logged(recording) == []
    assert sum(30 < cue.start_s < 3600 for cue in cued(recording)) <= 1


@each_method
def test_records_depend_neither_on_the_blocks_nor_on_earlier_runs(build):
    (run,) = frozen().recording.runs()
    sink = EventList()
    detector = build(sink)
    feed_run(detector, replace(run, frames=run.frames[:2713]))  # stops during the episode
    assert [event.value for event in sink.events] == [
        BEGAN,
        *[GOES_ON] * (len(sink.events) - 2),
        ENDED,
    ]
    assert not detector.wants_cue()
    results = []
    for block_frames in (1, 20, 320, 333, 1 << 14):
        sink.events = []
        feed_run(detector, run, block_frames)
        results.append(sink.events)
    assert [event.value for event in results[0]] == [BEGAN, GOES_ON, GOES_ON, ENDED]
    assert all(result == results[0] for result in results)


@each_method
@pytest.mark.parametrize("frames", [0, 1, 19, 450])
def test_a_run_too_short_to_judge_has_no_records(build, frames):
    sink = EventList()
    detector = build(sink)
    detector.feed(array("h", [0, 0, 2048, 0, 0, 0] * max(frames, 1)), frames)
    detector.finish()
    assert sink.events == []


def test_records_are_at_most_ten_seconds_late_and_the_status_adds_them_up():
    (run,) = frozen().recording.runs()
    sink = EventList()
    detector = SHIPPED(sink)
    seen = 0
    for first in range(0, len(run.frames) - 10, 10):
        detector.feed(array("h", run.frames[first : first + 10].tobytes()), 10)
        assert all(10 * first - event.time_ms < 10_000 for event in sink.events[seen:])
        seen = len(sink.events)
        if first == 2800:
            assert detector.status()["freezing"]
    frozen_s = (sink.events[-1].time_ms - sink.events[0].time_ms) // 1000
    assert detector.status() == {"freezes": 1, "frozen_s": frozen_s, "freezing": False}


@pytest.mark.parametrize(("band", "edges_hz"), [(0, (0.7, 1.4)), (1, (3, 8)), (2, (0.5, 3.5))])
def test_the_filters_are_as_described(band, edges_hz):
    response = impulse = signal.unit_impulse(500)
    for a, b, c in np.reshape(_bands._SECTIONS, (3, 2, 3))[band]:
        response = signal.lfilter([a, 0, -a], [4096, -b, c], response)
        assert np.abs(response).sum() < 2
    expected = signal.lfilter(*signal.butter(2, edges_hz, "band", fs=25), impulse)
    assert response == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize(
    ("walking_g", "trembling_g", "expected"),
    [(0.3, 0.38, True), (0.3, 0.35, False), (0, 0.067, True), (0, 0.061, False), (3, 4, True)],
)
def test_the_freeze_index_has_the_published_thresholds(walking_g, trembling_g, expected):
    time_s = np.arange(1200) / 100
    vertical_g = 1 + [walking_g, trembling_g] @ np.sin(2 * np.pi * np.outer([1, 4], time_s))
    recording = Recording(time_s, np.outer(vertical_g, [0.6, 0, -0.8]))
    assert logged(recording, PUBLISHED) == [Freeze(1.75, 10.25)] * expected


@pytest.mark.parametrize(
    ("records", "expected"),
    [
        ({10: BEGAN, 15: GOES_ON, 17: ENDED, 19: BEGAN, 21: ENDED}, [(10, 17), (19, 21)]),
        ({10: BEGAN, 15: GOES_ON}, [(10, 20)]),
        ({97: BEGAN}, [(97, 100)]),
        ({10: BEGAN, 60: BEGAN, 62: ENDED}, [(10, 15), (60, 62)]),
        ({10: BEGAN, 60: GOES_ON, 62: ENDED}, [(10, 15), (55, 62)]),
        ({2: ENDED}, [(0, 2)]),
        ({101: BEGAN}, []),
    ],
)
def test_lost_records_cannot_stretch_an_episode(records, expected):
    entries = [Entry(FREEZE, time_s, (value,)) for time_s, value in records.items()]
    assert decode(Span(0, 100), entries, {}) == {"freezes": [Freeze(*pair) for pair in expected]}


def test_an_episode_cut_by_the_hour_begins_once():
    episode = Freeze(3590, 3610)
    assert episode.within(0, 3600) == Freeze(3590, 3600)
    assert episode.within(3600, 7200).within(0, 7200) == Freeze(3600, 3610, continued=True)
