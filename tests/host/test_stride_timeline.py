"""From STRIDE records to strides, bouts and JSON."""

import json

import pytest

from pisada.timeline import Entry, Span, strides
from pisada.timeline.strides import Stride
from pisada_device.records import STEP, STRIDE

FOOT = {"stride_size": "cm"}


def decoded(records, setup=FOOT):
    entries = [Entry(STRIDE, time_s, tuple(values)) for time_s, *values in records]
    return strides.decode(Span(0, 100), [Entry(STEP, 0.5), *entries], setup)["strides"]


def test_on_the_foot():
    assert decoded([(2.0, 80, 60), (3.25, 84, 150), (4.25, 80, 0), (20.0, 80, 70)]) == [
        Stride(1.6, 2.0, 0.4, length_m=0.6),
        Stride(2.83, 3.25, 0.42, 1.25, 0.83, 1.5, 1.2),
        Stride(3.85, 4.25, 0.4, 1.0, 0.6),
        Stride(19.6, 20.0, 0.4, length_m=0.7),
    ]


@pytest.mark.parametrize(("m_per_deg", "length_m"), [(0.02, 1.2), (None, None)])
def test_on_the_ankle_a_length_is_an_estimate(m_per_deg, length_m):
    setup = {"stride_size": "deg", "stride_m_per_deg": m_per_deg}
    _, stride = decoded([(2.0, 80, 30), (3.0, 80, 60)], setup)
    assert (stride.swing_deg, stride.length_m, stride.speed_mps) == (60, length_m, length_m)
    assert stride.estimated == bool(m_per_deg)


def test_a_walk_has_the_last_side_stated_in_it():
    found = decoded([(1, 80, 99), (2, 80, 99, 2), (3, 80, 99, 1), (4, 80, 99), (20, 80, 99)])
    assert [stride.side for stride in found] == ["left"] * 4 + [None]
    assert strides.side(found) == "left"
    assert strides.side(found + decoded([(30, 80, 99, 2), (31, 80, 99)])) is None


def test_records_of_a_later_version_are_read():
    (stride,) = decoded([(1, 80, 99, 7, 5), (2, 80)])
    assert (stride.length_m, stride.side) == (0.99, None)


def test_variability_leaves_out_the_ends_and_pauses():
    times_s = [1, 1.9, 3, 3.9, 5, 9, 10, 10.6]  # 0.9, 1.1, 0.9, 1.1, a pause, 1.0
    lengths_cm = [50, 100, 100, 100, 100, 40, 100, 30]
    records = [(time_s, 80, cm) for time_s, cm in zip(times_s, lengths_cm, strict=True)]
    long, short = strides.bouts(decoded([*records, (30, 80, 50), (31, 80, 90), (32, 80, 50)]))
    assert (long.start_s, long.end_s, long.strides) == (0.6, 10.6, 8)
    assert (long.stride_time_s, long.stride_time_cv_percent) == (1.0, 10.0)
    assert (long.stance_time_s, long.stance_time_cv_percent) == (0.6, 16.7)
    assert (long.length_m, long.length_cv_percent) == (1.0, 0.0)
    assert (short.length_m, short.length_cv_percent) == (0.9, None)


def test_json():
    assert strides.to_json([]) == {"side": None, "strides": [], "stride_bouts": []}
    fields = json.loads(json.dumps(strides.to_json(decoded([(2.0, 80, 138, 2)]))))
    assert fields["side"] == "right"
    assert {"toe_off_s": 1.6, "heel_strike_s": 2.0, "length_m": 1.38}.items() <= fields["strides"][
        0
    ].items()
    assert fields["stride_bouts"][0]["stride_time_s"] is None
