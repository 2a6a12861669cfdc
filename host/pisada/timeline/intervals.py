"""Activities from the template classifier, which labels an interval some time after it began."""

from collections.abc import Mapping, Sequence
from typing import Any

from pisada.timeline.items import Activity, Entry, Span
from pisada_device import records

_UNKNOWN = "unknown"


def decode(span: Span, entries: Sequence[Entry], setup: Mapping[str, Any]) -> dict[str, list[Any]]:
    """What a run that broke off had not yet decided is unknown, as is what a log lacks before."""
    found = [entry for entry in entries if entry.kind == records.INTERVAL]
    if "interval_delay_s" not in setup:
        return {}
    classes = dict(enumerate(setup["classes"]))
    changes = [(span.start_s, _UNKNOWN)]
    changes += [
        (round(time_s - values[1], 3), classes.get(values[0], _UNKNOWN))
        for _, time_s, values in found
        if values[1]
    ]
    if not found or found[-1].values[1]:  # A finished run's last record has no age.
        decided_s = span.end_s - setup["interval_delay_s"]
        changes.append((max(decided_s, changes[-1][0] + setup["interval_s"]), _UNKNOWN))

    starts_s = [min(max(start_s, span.start_s), span.end_s) for start_s, _ in changes]
    activities: list[Activity] = []
    for start_s, end_s, (_, label) in zip(
        starts_s, [*starts_s[1:], span.end_s], changes, strict=True
    ):
        if end_s > start_s:
            if activities and activities[-1].label == label:
                start_s = activities.pop().start_s
            activities.append(Activity(start_s, end_s, label))
    return {"activities": activities}
