"""The template classifier, held to the published values and to floats. Counts are simulated."""

from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from pisada.engines import EventList
from pisada.errors import PisadaError
from pisada.levels import Epochs
from pisada.template_models import label_intervals
from pisada.template_models._matching import Matching, Template
from pisada.timeline import Activity, Entry, Span, Timeline, add_run
from pisada_device.templates.listener import IntervalLog
from pisada_device.templates.voter import Voter
from tests.template_support import LEVELS_CPM, epochs_of, five_activity_model, model_of

TAPER_SUM = 55.553227
CPM_PER_DFT_UNIT = 30 / TAPER_SUM


def names(intervals):
    return [[*intervals.classes, "unknown"][label] for label in intervals.labels]


def steady(*rows, epoch_s=2):
    """`rows` are pairs of three counts and how often they repeat."""
    counts = np.concatenate([np.tile(row, (n, 1)) for row, n in rows]).astype(np.int32)
    return Epochs(epoch_s=epoch_s, counts=counts, measured=np.ones(len(counts), bool))


def flat_model(levels_cpm, **settings):
    """`levels_cpm` has each class's templates, as the counts of Axis1 and Axis2."""
    matching = Matching(**settings)
    templates = [
        Template(label, "", [matching.bins(np.full(matching.length, n // 30)) for n in (*pair, 0)])
        for label, pairs in levels_cpm.items()
        for pair in pairs
    ]
    return model_of(templates, list(levels_cpm), matching)


@pytest.mark.parametrize(
    ("window", "scale", "published"),
    [
        (np.ones(60), 2560, (55.5532, 2.6717, 0.6287, 0.2758, 0.1541)),
        (np.arange(60), 43, (1638.820, 528.875, 233.847, 152.828, 114.107)),
    ],
)
def test_bins_are_the_reference_values(window, scale, published):
    expected = np.array(published) * scale * CPM_PER_DFT_UNIT
    assert Matching().bins(window * scale) == pytest.approx(expected, rel=3e-4, abs=1.5)


def float_windows(model, counts):
    """Each window's class, and by how much it is clear of a tie or of the threshold."""
    matching = model.card.matching
    taper = np.kaiser(matching.length, 1)
    cpm = counts[:, [matching.column(axis) for axis in (1, 2, 3)]] * 60 / matching.epoch_s
    windows = np.lib.stride_tricks.sliding_window_view(cpm, matching.length, axis=0)
    bins = np.abs(np.fft.fft(windows * taper)[..., :5]) / taper.sum()
    selector = bins[:, 1, 0] if matching.selector == "dc" else windows[:, 1].mean(axis=1)
    axes = np.where(selector > matching.threshold_cpm, *matching.compared_axes[::-1]) - 1
    known = np.array([template.bins for template in model.templates]).transpose(1, 0, 2)
    distances = np.linalg.norm(bins[np.arange(len(bins)), axes, None] - known[axes], axis=2)
    labels = np.array([template.label for template in model.templates])
    means = np.array([distances[:, labels == name].mean(axis=1) for name in model.classes])
    least, second = np.sort(means, axis=0)[:2]
    return means.argmin(axis=0), np.minimum(second - least, abs(selector - matching.threshold_cpm))


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"axis": 3},
        {"selector": "mean", "threshold_cpm": 3240},
        {"axes": "1,3,2", "threshold_cpm": 2000},
        {"epoch_s": 1, "window_s": 9},
        {"epoch_s": 60, "window_s": 1800},
    ],
    ids=str,
)
def test_every_window_is_classed_as_in_floats(settings):
    epoch_s = settings.get("epoch_s", 2)
    model = five_activity_model(**settings, hop_s=epoch_s, interval_s=epoch_s)
    rng, length = np.random.default_rng(2), model.card.matching.length
    plan = [(rng.choice(list(LEVELS_CPM)), epoch_s * rng.integers(5, 150)) for _ in range(80)]
    epochs = epochs_of(*plan, epoch_s=epoch_s)
    epochs.counts[1000:1200] = 0
    epochs.counts[2000:2200] = rng.choice([0, 1280 * epoch_s], (200, 3))
    expected, clear_by = float_windows(model, epochs.counts)

    labels = label_intervals(model, epochs).labels
    centred = labels[length // 2 :][: len(expected)]
    assert (labels >= 0).sum() == (centred >= 0).sum() == len(expected)
    assert set(expected) == set(range(5))
    assert (centred == expected)[clear_by > 10].all()
    assert (clear_by > 10).mean() > 0.8  # on Axis1, jogging and running tie


def test_the_selector_takes_axis2_only_above_the_threshold():
    model = flat_model({"low": [(6000, 0)], "high": [(0, 3780)]})
    assert names(label_intervals(model, steady(((200, 126, 0), 60)))) == ["low"]
    assert names(label_intervals(model, steady(((200, 127, 0), 60)))) == ["high"]
    swapped = steady(((200, 0, 127), 60))
    assert names(label_intervals(model, swapped, axes="1,3,2")) == ["high"]


def test_the_mean_distance_decides_not_the_sum_the_nearest_or_the_centroid():
    many = [(3600, 0)] * 9
    model = flat_model({"many": many, "spread": [(0, 0), (3000, 0), (6000, 0)], "one": [(3900, 0)]})
    assert names(label_intervals(model, steady(((100, 0, 0), 60)))) == ["many"]


def test_ties_go_to_the_more_intense():
    twins = flat_model({"calm": [(3000, 0)], "lively": [(3000, 0)]})
    assert names(label_intervals(twins, steady(((100, 0, 0), 60)))) == ["lively"]

    model = flat_model({"calm": [(0, 0)], "lively": [(3000, 0)]}, window_s=16, interval_s=200)
    calm, lively, gap = ((0, 0, 0), 20), ((100, 0, 0), 20), ((0, 0, 0), 1)
    for rows, winner in [
        ((calm, gap, lively), "lively"),
        ((lively, gap, calm), "lively"),
        ((lively, gap, ((0, 0, 0), 21)), "calm"),
    ]:
        epochs = steady(*rows)
        worn = np.arange(len(epochs)) != 20
        assert names(label_intervals(model, epochs, worn)) == [winner]


def test_no_window_crosses_a_gap_or_non_wear():
    model = five_activity_model()
    plan = [("walking", 240), (None, 2), ("running", 118), (None, 2), ("running", 118)]
    epochs = epochs_of(*plan, ("stairs", 360))
    worn = ~np.isin(np.arange(len(epochs)), [240])
    assert names(label_intervals(model, epochs, worn)) == [
        *("walking", "walking", "unknown", "unknown"),
        *("stairs", "stairs", "stairs"),
    ]


def test_a_hop_leaves_windows_out():
    """Centres run from 60 to 138 s. At a hop of 40 s only those at 60 and 100 s are left."""
    epochs = epochs_of(("walking", 198))
    for hop_s, last in ((2, "walking"), (40, "unknown")):
        model = five_activity_model(hop_s=hop_s, interval_s=40)
        assert names(label_intervals(model, epochs)) == [
            *("unknown", "walking", "walking", last, "unknown")
        ]


def test_dated_intervals_lie_on_the_local_clock():
    zone = ZoneInfo("Asia/Kathmandu")  # 5 h 45 min ahead
    start_s = datetime(2026, 3, 2, 10, 5, 22, tzinfo=zone).timestamp()
    epochs = epochs_of(("sitting", 278), ("walking", 480), start_s=start_s, zone=zone)
    intervals = label_intervals(five_activity_model(), epochs)
    assert intervals.activities() == [
        Activity(start_s - 82, start_s + 38, "unknown"),
        Activity(start_s + 38, start_s + 278, "sitting"),
        Activity(start_s + 278, start_s + 758, "walking"),
    ]
    assert list(intervals.tally(start_s, start_s + 400).values()) == [2, 1, 0, 0, 0]


def test_counts_that_do_not_match_the_card_are_refused():
    model = five_activity_model()
    with pytest.raises(PisadaError, match=r"epochs of 2 s, and these last 5 s.*epoch=5"):
        label_intervals(model, epochs_of(("walking", 600), epoch_s=5))
    epochs = epochs_of(("walking", 240), epoch_s=1)
    vertical = replace(epochs, counts=epochs.counts[:, :1])
    with pytest.raises(PisadaError, match="needs Axis2"):
        label_intervals(model, vertical)
    assert names(label_intervals(five_activity_model(axis=1), vertical)) == ["walking"] * 2
    with pytest.raises(PisadaError, match="no whole number of 2 s epochs"):
        label_intervals(model, epochs, interval_s=45)


def test_a_damaged_or_newer_file_is_refused():
    blob = bytearray(five_activity_model().device_file)
    for damaged in (blob[:8], blob[:-1], blob[:99] + b"\xff" + blob[100:]):
        with pytest.raises(ValueError, match="damaged"):
            Voter(damaged)
    blob[4] += 1
    with pytest.raises(ValueError, match="newer firmware"):
        Voter(blob)


def logged(log, sink, epochs, *, finish=True):
    for second, counts in enumerate(epochs.counts.tolist(), 1):
        log.add_second(1000 * second, counts)
    if finish:
        log.finish()
    entries = [Entry(event.kind, event.time_ms / 1000, event.values) for event in sink.events]
    sink.events.clear()
    return entries


def decoded(log, entries, start_s, end_s):
    timeline = Timeline()
    add_run(timeline, Span(start_s, end_s), entries, log.describe())
    return timeline.activities


def test_a_board_second_by_second_logs_what_the_host_finds_at_once():
    model, sink = five_activity_model(), EventList()
    log = IntervalLog(sink, bytearray(model.device_file))
    for last_s in (240, 250, 310):  # one log for all: no run leaves anything to the next
        plan = [("running", 240), ("sitting", 1440), ("walking", 240), ("stairs", last_s)]
        epochs = epochs_of(*plan, epoch_s=1)
        entries = logged(log, sink, epochs)
        expected = [
            one.within(0, len(epochs)) for one in label_intervals(model, epochs).activities()
        ]
        assert decoded(log, entries, 0, len(epochs)) == expected
        assert len(entries) <= len(expected) + 3
        assert [entry.time_s for entry in entries] == sorted(entry.time_s for entry in entries)
    assert decoded(log, logged(log, sink, epochs_of(("walking", 90), epoch_s=1)), 0, 90) == [
        Activity(0, 90, "unknown")
    ]


def test_what_a_power_cut_or_a_lost_block_hides_is_unknown():
    sink = EventList()
    log = IntervalLog(sink, bytearray(five_activity_model().device_file))
    entries = logged(log, sink, epochs_of(("walking", 1500), epoch_s=1), finish=False)
    assert log.status() == {"activity": "walking"}
    assert decoded(log, entries[1:], 400, 1500) == [
        Activity(400, 600, "unknown"),
        Activity(600, 1322, "walking"),
        Activity(1322, 1500, "unknown"),
    ]
