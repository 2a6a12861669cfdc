"""Counts against ActiGraph's `agcounts` package. docs/levels.md has the figures."""

import numpy as np
import pytest

from tools.accuracy import counts


@pytest.mark.parametrize("rate_hz", [30, 50, 100])
def test_each_minute_is_within_one_percent_or_three_counts(data_set, rate_hz):
    data_set("hapt"), data_set("steps-oxford")
    signals = counts.oxford()[:3] if rate_hz == 100 else counts.at_rate(counts.hapt(20), rate_hz)
    minutes = counts.compared(signals, rate_hz)
    assert len(minutes.found) >= 9
    errors, percents = minutes.errors(0, np.inf)
    assert np.all((percents <= 1) | (errors <= 3))
    assert abs(minutes.total_error_percent) < 0.1
