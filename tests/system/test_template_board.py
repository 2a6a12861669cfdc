"""A template model on a MicroPython board. The signal is simulated."""

from datetime import datetime

import pytest

from pisada.diary import score_diary
from pisada.errors import PisadaError
from pisada.report import report_study
from tests.system.support import synced, wear
from tests.template_support import five_activity_model, shaken


def test_its_labels_reach_the_study_the_report_and_the_diary(flashed_board, study, tmp_path):
    model = five_activity_model(tmp_path / "model", window_s=16, interval_s=10)
    plan = [("walking", 60), ("running", 60), ("sitting", 60)]
    board = flashed_board(shaken(*plan), "waist", model)
    start_s = wear(board, 200)
    (stretch,) = synced(study, board)

    activities = stretch.timeline.activities
    long = [one for one in activities if one.duration_s > 30 and one.end_s > start_s + 20]
    assert [one.label for one in long] == [label for label, _ in plan]
    assert [one.start_s - start_s for one in long[1:]] == pytest.approx([60, 120], abs=15)
    assert sum(one.duration_s for one in activities) == pytest.approx(stretch.timeline.measured_s)
    assert stretch.timeline.counts

    report_study(study, tmp_path / "report.html")
    assert "running" in (tmp_path / "report.html").read_text().split("</head>")[1]

    times = [datetime.fromtimestamp(start_s + s, study.timezone) for s in (15, 45, 80, 100)]
    rows = [
        f"{a:%F %T},{b:%F %T},{what}" for a, b, what in ((*times[:2], "K"), (*times[2:], "T-C"))
    ]
    (diary := tmp_path / "diary.csv").write_text("\n".join(["start,end,activity", *rows]))
    overall = score_diary(diary, study.folder).overall
    assert overall.strict.recall == {"walking": 1, "jogging": 0}
    assert overall.tolerant.accuracy == 1
    with pytest.raises(PisadaError, match="epochs of 2 s, and these last 60 s"):
        score_diary(diary, study.folder, model=model)
