"""The tables and the report, on simulated counts."""

import csv
import datetime as dt
import os
import shutil
from array import array
from unittest.mock import Mock, patch

import numpy as np
import polars as pl
import pytest
from scipy import stats

from pisada.analysis import analyze
from pisada.cohort import _resume, _run, summarise_cohort
from pisada.cohort._bmi import bmi_class
from pisada.cohort._groups import Group
from pisada.cohort._plan import _namesake
from pisada.errors import PisadaError
from pisada.levels import Limits
from pisada.log.archive import Archive
from pisada.reader import read_recording, write_recording
from pisada.simulated_walk import Stretch, simulate
from pisada.study import Study
from pisada.template_models import read_template_model
from pisada_device import records
from pisada_device.log.writer import Log
from pisada_device.templates.voter import Voter
from tests.cohort_support import HEADER, InThisProcess, day, export, tables, valid_cohort
from tests.support import FIXTURES
from tests.template_support import counts, five_activity_model
from tools.cohort import write_export


@pytest.fixture(autouse=True)
def in_this_process(monkeypatch):
    monkeypatch.setattr(_run, "LocalWorkers", InThisProcess)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    return tmp_path / "in"


def run(folder, people=None, **options):
    if people is not None:
        (folder / "people.csv").write_text(HEADER + people, "utf-8")
    return summarise_cohort(folder, folder.parent / "out", **options)


def notes(cohort):
    return cohort.notes.select("kind", "subject", "source").rows()


@pytest.mark.parametrize(
    ("bmi", "age", "sex", "expected"),
    [
        (14.97, 11, "male", "underweight"),
        (14.9749, 11, "male", "underweight"),
        (14.975, 11, "male", "normal"),
        (20.5449, 11.2, "male", "normal"),
        (20.545, 11.2, "male", "overweight"),
        (20.6, 11.25, "male", "normal"),
        (20.6, 11, "female", "normal"),
        (24.85, 17.7, "female", "overweight"),
        (24.85, 17.75, "female", "normal"),
        (18.5, 40, None, "underweight"),
        (25, 90, "male", "overweight"),
        (17, 10.9, "male", "not classified"),
        (20, 15, None, "not classified"),
        (20, None, "male", "not classified"),
        (None, 30, "male", "not classified"),
    ],
)
def test_bmi_classes(bmi, age, sex, expected):
    assert bmi_class(bmi, age, sex) == expected


@pytest.mark.parametrize(
    ("name", "subject"),
    [
        ("P1.csv", "P1"),
        ("p1 (2026-05-04)2sec.CSV", "P1"),
        ("P1/P2.csv", "P1"),
        ("P1 and friends/P2_a.csv", "P2"),
        ("P1-b.csv", "P1-b"),
        ("P10.csv", None),
        ("P12sec.csv", None),
        ("P1-c.csv", None),
    ],
)
def test_whose_a_file_is(name, subject):
    wanting = ["P1", "P2", "P1-b"]
    assert _namesake(name, [*wanting, "P1-c"], wanting) == subject


def test_intervals_are_students_and_welchs():
    one, other = [3.0, 9.5, 4.0, 7.0], [1.0, 2.0, 1.5, 2.5, 1.2, 0.4]
    a, b, alone = (Group("", pl.DataFrame({"x": [*x, None]}), 0) for x in (one, other, [2.0]))
    for (mean, margin), test in (
        (a.mean("x"), stats.ttest_1samp(one, 0)),
        (a.minus(b, "x"), stats.ttest_ind(one, other, equal_var=False)),
    ):
        assert (mean - margin, mean + margin) == pytest.approx(test.confidence_interval())
    assert alone.mean("x") == (2, None)
    assert a.minus(alone, "x") == (3.875, None)


def test_format_1_of_the_tables(folder):
    """Ana's fourth day is a minute short of valid, and her means are of the other three."""
    export(folder / "Ana.csv", day(30), day(60, worn=600), day(0, worn=900), day(200, worn=599))
    export(folder / "Ben.csv", day(), day())
    cohort = run(folder, "Ana,14.2,f,61,1.6,\nBen,,,,,\n")
    expected = {
        **{"bmi": 23.83, "bmi_class": "overweight", "days": 4, "valid_days": 3},
        **{"wear_minutes": 740, "sedentary_minutes": 600, "light_minutes": 100},
        **{"moderate_minutes": 30, "mvpa_minutes": 40, "steps": 900 + 900 + 500},
        "sedentary_pct": round(100 * (580 / 720 + 430 / 600 + 790 / 900) / 3, 2),
    }
    ana, ben = cohort.persons.to_dicts()
    assert {name: ana[name] for name in expected} == expected
    assert (ben["status"], ben["valid_days"], ben["wear_minutes"]) == ("invalid", 2, None)
    for name in ("days", "persons", "notes"):
        written = folder.parent / "out" / f"{name}.csv"
        assert written.read_text("utf-8") == (FIXTURES / "cohort-v1" / written.name).read_text(
            "utf-8"
        )
        assert pl.read_parquet(written.with_suffix(".parquet")).equals(getattr(cohort, name))


def test_nobody_and_nothing_is_lost(folder):
    week = 3 * [day()]
    export(folder / "sub" / "unit 7.csv", *week)
    export(folder / "spare.csv", day(1))
    shutil.copy(folder / "spare.csv", folder / "short.csv")
    (folder / "broken.csv").write_text("Date,Time,Axis1\n5/4/2026,00:00:00,many\n")
    (folder / "broken.agd").touch()
    (folder / "._broken.csv").touch()
    people = "named,,,,,sub\\unit\xa07\nshort,NaN,NA\nbroken\nabsent\nmistyped,,,,,unit 8.csv\n"
    cohort = run(folder, people)
    assert dict(cohort.persons.select("subject", "status").rows()) == {
        **{"named": "valid", "short": "invalid", "broken": "failed"},
        **{"absent": "no recording", "mistyped": "failed"},
    }
    assert notes(cohort) == [
        ("failed", "mistyped", "unit 8.csv"),
        ("failed", "broken", "broken.csv"),
        ("no recording", "absent", None),
        ("no person", None, "spare.csv"),
        ("invalid", "short", "short.csv"),
        ("warning", None, None),
        ("warning", None, "spare.csv"),
    ]
    assert cohort.failed == ["unit 8.csv", "broken.csv"]
    assert cohort.notes["note"][1].startswith("line 2")
    assert "copy of short.csv" in cohort.notes["note"][-1]
    assert cohort.days.filter(pl.col("subject").is_null())["source"].to_list() == ["spare.csv"]


def test_several_files_are_pooled_and_no_time_counts_twice(folder):
    morning, afternoon = day(10, worn=300), day(20, worn=400, on=800)
    export(folder / "a.csv", day(1), morning[:790])
    export(folder / "b.csv", afternoon, day(3), after_days=1)
    export(folder / "c.csv", day(99, worn=650), after_days=2)
    cohort = run(folder, "A,30,f,,,a.csv\nA,,,,,b.csv\nA,30,f,,,c.csv\n")
    assert cohort.days.select("source", "wear_minutes", "moderate_minutes", "valid").rows() == [
        ("a.csv", 720, 1, True),
        ("a.csv; b.csv", 710, 30, True),  # its last 10 min of rest are too short for non-wear
        ("b.csv", 720, 3, True),
    ]
    assert cohort.persons["status"].to_list() == ["valid"]
    assert notes(cohort) == [("several recordings", "A", "a.csv; b.csv; c.csv")]
    assert "1 day(s) overlap" in cohort.notes["note"][0]


def test_a_raw_recording_gives_what_analyze_does_and_a_copy_adds_nothing(folder):
    write_recording(folder / "A.csv", simulate("waist", [Stretch("walking", 125)]).recording)
    shutil.copy(folder / "A.csv", folder / "A copy.csv")
    analysis = analyze(read_recording(folder / "A.csv"), "waist")
    (row,) = run(folder, "A\n", limits=Limits.parse(valid="off")).days.to_dicts()
    assert row["steps"] == analysis.steps > 200
    assert {name: row[f"{name}_minutes"] for name in analysis.levels.minutes} == (
        analysis.levels.minutes
    )
    assert row["enmo_mg"] == pytest.approx(analysis.levels.days[0].enmo_mg, abs=0.011)
    assert (row["date"], row["valid"]) == (None, True)


def test_days_follow_the_time_zone(folder):
    after_days = (dt.date(2026, 10, 24) - dt.date(2026, 5, 4)).days
    export(folder / "A.csv", *3 * [day()], after_days=after_days)
    assert run(folder).days["measured_minutes"].to_list() == [1440, 1440, 1440]
    in_madrid = run(folder, timezone="Europe/Madrid")
    assert in_madrid.days["measured_minutes"].to_list() == [1440, 1500, 1380]


def active_export(path, walking_min):
    """Two hours of wear, at first pottering: light by its counts, and inactive to the model."""
    rng = np.random.default_rng(0)
    plan = [("walking", walking_min), ("running", 12)]
    parts = [np.full((30 * (108 - walking_min), 3), 10), *(counts(a, 30 * n, rng) for a, n in plan)]
    write_export(path, np.pad(np.concatenate(parts), [(0, 0), (0, 1)]))


def test_activity_shares_stand_beside_the_levels(folder, tmp_path):
    active_export(folder / "A.csv", 24)
    export(folder / "B.csv", day())
    model = five_activity_model(tmp_path / "model")
    cohort = run(folder, "A\nB\n", model=model, limits=Limits.parse(valid="off"))
    a, b = cohort.persons.to_dicts()
    assert (a["sedentary_pct"], a["inactive_pct"]) == (0, 70)
    assert (a["activity_walking_pct"], a["high_activity_pct"]) == (20, 10)
    assert (b["wear_minutes"], b["inactive_pct"]) == (720, None)
    assert "these last 60 s" in cohort.notes.filter(subject="B")["note"].item()


def test_no_name_becomes_a_formula_or_a_number(folder):
    names = ["=1+1", "+34", "-x", "@SUM(A1)", "007", "José"]
    export(folder / "=cmd.csv", day())
    run(folder, "".join(f"{name}\n" for name in names))
    out = folder.parent / "out"
    with (out / "persons.csv").open(encoding="utf-8-sig") as file:
        written = [row[0] for row in csv.reader(file, quoting=csv.QUOTE_NONNUMERIC)]
    assert written == ["subject", "'=1+1", "'+34", "'-x", "'@SUM(A1)", "007", "José"]
    assert '"\'=cmd.csv"' in (out / "days.csv").read_text("utf-8")
    assert pl.read_parquet(out / "persons.parquet")["subject"].to_list() == names


@pytest.mark.parametrize(
    ("people", "options", "message"),
    [
        ("P0,30,f,60,170\n", {}, "line 2: height_m is '170'"),
        ("P0,30,x\n", {}, "or leave it empty"),
        (",30,f\n", {}, "the subject is empty"),
        ("P0,30,,,,P0.csv\nP0,31,,,,P1.csv\n", {}, "lines 2 and 3"),
        ("A,,,,,P0.csv\nB,,,,,P0\n", {}, "to both 'A' and 'B'"),
        ("P0\n", {"timezone": "Mars"}, "Unknown time zone"),
        ("P0\n", {"units": "furlongs"}, "Unknown unit"),
        ("P0\n", {"model": FIXTURES / "model-v1"}, "does not work on counts"),
    ],
)
def test_what_concerns_everyone_is_refused_before_any_work(folder, people, options, message):
    with pytest.raises(PisadaError, match=message):
        run(valid_cohort(folder, 1), people, **options)
    assert not (folder.parent / "out").exists()


def test_results_are_never_taken_for_recordings_nor_written_over_input(folder):
    valid_cohort(folder, 1)
    for out in ("first", "second"):
        assert summarise_cohort(folder, folder / out).notes.is_empty()
    with pytest.raises(PisadaError, match="among the recordings"):
        summarise_cohort(folder, folder)
    with pytest.raises(PisadaError, match="would be overwritten"):
        summarise_cohort(folder, folder / "first", people=folder / "first" / "persons.csv")


def test_only_what_is_stale_is_done_again(folder, tmp_path, monkeypatch):
    kept = tmp_path / "out" / _resume.RESUME_FOLDER
    assert run(valid_cohort(folder, 3)).resumed == 0
    first = tables(tmp_path / "out")
    cut = next(kept.iterdir())
    cut.write_bytes(cut.read_bytes()[:100])
    assert run(folder).resumed == 2
    assert tables(tmp_path / "out") == first
    assert run(folder, "P0,50,m\nP1\nP2\n").resumed == 3

    path = folder / "P0.csv"
    before = path.stat()
    path.write_bytes(path.read_bytes().replace(b":00,3000,", b":00,5000,"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    changed = run(folder)
    assert (changed.resumed, changed.persons["vigorous_minutes"][0]) == (2, 30)

    options = {}
    for change in (
        {"limits": Limits(valid_day_h=13)},
        {"timezone": "Asia/Tokyo"},
        {"model": five_activity_model(tmp_path / "one")},
        {"model": five_activity_model(tmp_path / "other", interval_s=60)},
    ):
        options |= change
        assert run(folder, **options).resumed == 0
    assert run(folder, **options).resumed == 3
    monkeypatch.setattr(_resume, "VERSION", "next")
    assert run(folder, **options).resumed == 0
    assert len(list(kept.iterdir())) == 3


@patch("pisada_device.log.writer.Countdown", Mock())
def log_days(study, board, start, minutes, setup):
    """Through the firmware's log. The board walks where it is moderate, at two steps a minute."""
    now_ms, label = 0, None
    written = bytearray()
    store = Mock(boot=1, full=False, append=written.extend, starts_segment=lambda size: False)
    log = Log(store, Mock(now_ms=lambda: now_ms))
    log.describe({"placement": "waist", "epoch_s": 60} | setup)
    log.add(records.ANCHOR, 0, round(1000 * start.timestamp()), records.FROM_HOST)
    log.add(records.START, 0, 1)
    for count in minutes.tolist():
        if label != (label := int(count == 3000)):
            log.add_all(records.INTERVAL, now_ms + 1000, array("i", [label, 1]))
        for kind in (records.FIRST_STEP, records.STEP)[: 2 * label]:
            log.add(kind, now_ms + 1000 * kind)
        now_ms += 60_000
        log.add_all(records.EPOCH, now_ms, array("i", [count // 50, count, count, count]))
    log.add(records.STOP, now_ms, records.INTERRUPTED)
    log.flush()
    Archive(study.folder / "logs", board).add("00000000-00000000.seg", bytes(written))


def test_a_study_whose_board_passes_from_one_person_to_the_next(folder, tmp_path):
    study = Study.create(folder, "America/Lima")
    start = dt.datetime(2026, 5, 4, tzinfo=study.timezone)
    model = five_activity_model(tmp_path / "model")
    about = Voter(bytearray(read_template_model(model).device_file)).about
    setup = {"model": about["id"], "classes": about["classes"], "interval_s": 120}
    minutes = np.concatenate([day(18 * number) for number in range(1, 6)])
    log_days(study, "aa", start, minutes, setup | {"interval_delay_s": 60})
    for person, first_day in (("A", 1), ("B", 4)):
        study.add_person(person)
        study.add_wear(person, "aa", start + dt.timedelta(first_day))

    cohort = run(folder, "A,30,f,60,1.7\n", model=model)
    assert cohort.days.select("subject", pl.col("date").dt.day(), "moderate_minutes").rows() == [
        *(("A", 5, 36), ("A", 6, 54), ("A", 7, 72), ("B", 8, 90))
    ]
    assert cohort.days["steps"].to_list() == [72, 108, 144, 180]
    assert cohort.days["activity_walking_pct"].to_list() == [5, 7.5, 10, 12.5]
    assert cohort.persons["status"].to_list() == ["valid", "invalid"]
    assert "24 h 00 min were measured outside any wear" in cohort.notes["note"][-1]

    assert run(folder, model=model).resumed == 1
    study.add_wear("A", "aa", start, start + dt.timedelta(4))
    assert run(folder, model=model).persons["valid_days"].to_list() == [4, 1]
    other = five_activity_model(tmp_path / "other", interval_s=60)
    assert run(folder, model=other).days["inactive_pct"].is_null().all()


def test_a_study_from_before_counts_says_why_it_has_none(tmp_path):
    cohort = run(shutil.copytree(FIXTURES / "study-v1", tmp_path / "study"))
    assert cohort.persons["status"].to_list() == ["no recording"]
    assert "logged no counts" in cohort.notes["note"][-1]
    assert "Nobody has a valid recording" in cohort.files[-1].read_text("utf-8")


def test_the_report_opens_offline_with_sizes_and_intervals(folder, tmp_path, opened):
    valid_cohort(folder, 12)
    hostile = "</script><img src=x onerror=alert(1)>"
    active_export(folder / "short.csv", 24)
    with (folder / "people.csv").open("a") as people:
        people.write(f"{hostile},9,,30,1.3,short.csv\nabsent,30,f,60,1.7\n")
    model = five_activity_model(tmp_path / "model")
    cohort = run(folder, model=model, limits=Limits.parse(valid="1,1"))
    with opened(cohort.files[-1]) as (page, complaints):

        def cells(table, name):
            row = page.locator(f"#levels .{table} tr", has=page.get_by_text(name, exact=True))
            return row.locator("td").all_inner_texts()

        women = cells("means", "female")
        assert (women[1], women[5]) == ("6\nof 7", "25.0\n21.1 to 28.9")
        assert cells("means", "not classified")[2] == "120\nno interval"
        assert cells("differences", "female − male")[5] == "−1.0\n−5.8 to +3.8"  # noqa: RUF001
        assert page.locator("#activities .means tr").nth(1).inner_text().count("70.00") == 1
        assert page.locator("#activities .chart").count() == 2 + 1 + 5 + 2 * 2
        assert hostile in page.locator("#levels .xtick").all_text_contents()
        assert "absent" in page.locator("#notes").inner_text()
        assert complaints == []
