"""The ankle's report in Chromium. All signals are simulated."""

from dataclasses import replace

import numpy as np
import pytest

from pisada.analysis import analyze
from pisada.leg import pitch_deg
from pisada.leg.simulator import Spell, day, simulate
from pisada.reader import write_recording
from pisada.recording import Recording
from pisada.report import report_recording
from tests.support import pisada

TRACES = "chart => Object.fromEntries(chart.data.map(({name, x, y}) => [name, {x, y}]))"
RANGE = "chart => chart.layout.xaxis.range"


def without(recording, start_s, end_s):
    kept = (recording.time_s < start_s) | (recording.time_s >= end_s)
    return Recording(recording.time_s[kept], recording.accel_g[kept], recording.gyro_dps[kept])


def column(table, heading):
    at = table.locator("th").all_inner_texts().index(heading) + 1
    return table.locator(f"td:nth-child({at})").all_inner_texts()


def test_a_day_of_15_hours_is_small_and_can_be_gone_through(opened, tmp_path):
    hour = simulate("ankle", day(1), seed=2).recording
    rows = np.tile(np.arange(360_000) % len(hour.time_s), 15)
    whole = Recording(np.arange(len(rows)) / 100, hour.accel_g[rows], hour.gyro_dps[rows])
    recording = without(whole, 7000, 11_000)
    analysis = analyze(recording, "ankle")
    report_recording(recording, analysis, tmp_path / "day.html", title="day")
    assert (tmp_path / "day.html").stat().st_size < 15e6

    with opened(tmp_path / "day.html") as (page, complaints):
        steps = column(page.locator(".hours"), "Steps")
        assert steps[2] == "\N{EN DASH}"
        assert column(page.locator(".hours"), "Measured")[2] == "no data"
        assert sum(int(cell.replace(",", "")) for cell in steps[:2] + steps[3:]) == analysis.steps
        assert column(page.locator(".daily"), "Steps") == [f"{analysis.steps:,}"]

        assert page.inner_text(".position") == "+0 h (1/15)"
        assert page.is_disabled(".previous")
        for button in (".next", ".next", ".previous"):
            page.click(button)
            page.wait_for_selector(".viewer.ready")
        assert page.inner_text(".position") == "+1 h (2/15)"
        assert f"Steps: {steps[1]} " in page.inner_text(".hour-figures")
        chart = page.locator(".pitch")
        drawn = chart.evaluate(TRACES)
        normal = [
            s.time_s for s in analysis.swings if s.label == "normal" and s.time_s // 3600 == 1
        ]
        assert drawn["normal steps"]["x"] == pytest.approx(normal, abs=0.47)
        assert drawn["gap"]["x"][:3] == [7000, 7000, 11_000]
        assert drawn["pitch"]["y"][-1] is None

        for layer, trace in (("steps", "normal steps"), ("rest", "rest"), ("normal", "normal")):
            page.uncheck(f"input[value={layer}]")
            assert trace not in chart.evaluate(TRACES)
            page.check(f"input[value={layer}]")
            assert trace in chart.evaluate(TRACES)

        chart.scroll_into_view_if_needed()
        box = chart.bounding_box()
        page.mouse.move(box["x"] + 300, box["y"] + 100)
        page.mouse.down()
        page.mouse.move(box["x"] + 500, box["y"] + 100, steps=3)
        page.mouse.up()
        page.wait_for_function("document.querySelector('.pitch').layout.xaxis.range[0] > 3600")
        assert 500 < np.ptp(chart.evaluate(RANGE)) < 900

        # Close up, every sample is there, and is the pipeline's.
        chart.evaluate(f"c => Plotly.relayout(c, 'xaxis.range', [{normal[0]}, {normal[0] + 10}])")
        pitch = chart.evaluate(TRACES)["pitch"]
        assert np.diff(pitch["x"]) == pytest.approx(0.02)
        _, degrees = pitch_deg(recording, analysis)[0]
        samples = np.rint(100 * np.array(pitch["x"])).astype(int)
        assert pitch["y"] == pytest.approx(degrees[samples], abs=0.051)
        marks = chart.evaluate(TRACES)["normal steps"]
        assert (min(marks["y"]), max(marks["y"])) == pytest.approx(
            (min(pitch["y"]), max(pitch["y"])), abs=2
        )
        assert complaints == []


def test_three_recordings_stand_side_by_side(opened, tmp_path):
    walk = simulate("ankle", [Spell("standing", 3), Spell("walking", 20), Spell("standing", 3)])
    recordings = {
        "<b>walk.csv": walk.recording,
        "table.csv": simulate("ankle", [Spell("table", 20)]).recording,
        "no gyroscope.csv": replace(walk.recording, gyro_dps=None),
    }
    for name, recording in recordings.items():
        write_recording(tmp_path / name, recording)
    assert pisada("report", *recordings, "--placement", "ankle", cwd=tmp_path).returncode == 0
    steps = [str(analyze(recording, "ankle").steps) for recording in recordings.values()]
    assert steps[1] == "0" != steps[0]

    with opened(tmp_path / "report.html") as (page, complaints):
        viewers = page.locator(".compare .viewer")
        shown = viewers.locator("tr:has(th:text-is('Steps')) td")
        assert shown.all_inner_texts() == steps
        assert viewers.first.locator("option").all_inner_texts() == list(recordings)
        assert len({viewer.locator(".pitch").bounding_box()["y"] for viewer in viewers.all()}) == 1
        viewers.nth(1).locator("select").select_option("<b>walk.csv")
        assert shown.all_inner_texts() == [steps[0], steps[0], steps[2]]
        assert "There is no gyroscope signal" in page.inner_text(".caution")
        assert complaints == []
