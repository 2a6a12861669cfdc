"""The power spectral density of a floor recording, during its walks and between them."""

from collections.abc import Sequence

import numpy as np
import scipy
from numpy.typing import NDArray

from pisada.floor import FloorRecording
from pisada.floor._even import Stretch, even_stretches
from pisada.report._charts import _INK, _LAYOUT, Figure
from pisada.timeline.floor import Walk

_Array = NDArray[np.float64]

_SEGMENT_S = 1.0
_HIGHEST_HZ = 200
_RING_S = 0.5  # a walk lasts this long past its last impact
_SHOWN_DB = 70


def spectra_chart(
    recording: FloorRecording, filtered: Sequence[tuple[_Array, _Array]], walks: Sequence[Walk]
) -> Figure | None:
    """Linear beside decibels. None where no stretch is long enough."""
    raw = even_stretches(recording)
    passed = [
        Stretch(float(time_s[0]), (len(x) - 1) / float(time_s[-1] - time_s[0]), x)
        for time_s, x in filtered
        if len(x) > 1
    ]
    hz = np.arange(1, min(_HIGHEST_HZ, int(recording.rate_hz / 2)) + 1, dtype=np.float64)
    unit = recording.unit or "unit"
    traces, top_db = [], -np.inf
    for name, stretches, walking, colour in (
        ("raw, without walking", raw, False, "#8d949c"),
        ("raw, in walks", raw, True, "#e69f00"),
        ("filtered, in walks" if walks else "filtered", passed, bool(walks), _INK),
    ):
        density = _density(stretches, walks, walking, hz)
        if not (known := density > 0).any():
            continue
        level_db = 10 * np.log10(density[known])
        top_db = max(top_db, float(level_db.max()))
        trace = {"type": "scatter", "mode": "lines", "name": name, "legendgroup": name}
        shared = trace | {"x": hz[known].tolist(), "line": {"width": 1.5, "color": colour}}
        traces += [
            shared | {"y": [float(f"{value:.4g}") for value in density[known]]},
            shared
            | {"y": level_db.round(2).tolist(), "xaxis": "x2", "yaxis": "y2", "showlegend": False},
        ]
    if not traces:
        return None
    across = {"title": {"text": "Frequency, Hz"}, "range": [0, float(hz[-1])]}
    layout = _LAYOUT | {
        "height": 300,
        "showlegend": True,
        "legend": {"orientation": "h", "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "xaxis": across | {"domain": [0, 0.45]},
        "xaxis2": across | {"domain": [0.55, 1], "anchor": "y2"},
        "yaxis": {
            "title": {"text": f"{unit}²/Hz", "standoff": 12},
            "automargin": True,
            "exponentformat": "e",
            "rangemode": "tozero",
        },
        "yaxis2": {
            "title": {"text": f"dB re 1 {unit}²/Hz", "standoff": 8},
            "anchor": "x2",
            "range": [top_db - _SHOWN_DB, top_db + 3],
            "zeroline": False,
        },
    }
    return {"data": traces, "layout": layout}


def _density(
    stretches: Sequence[Stretch], walks: Sequence[Walk], walking: bool, hz: _Array
) -> _Array:
    """Welch's mean over the segments that are centred in a walk, or that touch none."""
    margin_s = 0 if walking else _SEGMENT_S / 2
    starts_s = np.array([walk.start_s - margin_s for walk in walks])
    ends_s = np.array([walk.end_s + _RING_S + margin_s for walk in walks])
    total, count = np.zeros(len(hz)), 0
    for stretch in stretches:
        length = round(_SEGMENT_S * stretch.rate_hz)
        if not 1 < length <= len(stretch.values):
            continue
        own_hz, at_s, power = scipy.signal.spectrogram(
            stretch.values, stretch.rate_hz, "hann", length, length // 2, detrend="linear"
        )
        at_s += stretch.start_s
        chosen = (np.searchsorted(starts_s, at_s) > np.searchsorted(ends_s, at_s)) == walking
        total += np.interp(hz, own_hz, power[:, chosen].sum(axis=1), right=0)
        count += int(chosen.sum())
    return total / max(count, 1)
