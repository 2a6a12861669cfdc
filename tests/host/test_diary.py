"""Scoring against a diary. All recordings are simulated."""

import json
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from typer.testing import CliRunner

from pisada.cli import app
from pisada.diary import score_diary
from pisada.diary._detected import Detected
from pisada.diary._diary import compare
from pisada.diary._reader import read_diary
from pisada.diary._words import Vocabulary
from pisada.errors import PisadaError
from pisada.reader import write_recording
from pisada.simulated_walk import Stretch, simulate
from pisada.timeline import Activity, Span
from tests.template_support import LEVELS_CPM, epochs_of, five_activity_model, write_export

FIVE = list(LEVELS_CPM)
NETWORK = ["walking", "stairs_up", "stairs_down", "sitting", "standing", "lying", "transition"]
MADRID = ZoneInfo("Europe/Madrid")


@pytest.fixture
def written(tmp_path):
    def write(*lines, header="start,end,activity"):
        (tmp_path / "diary.csv").write_text("\n".join([header, *lines]) + "\n", encoding="utf-8")
        return tmp_path / "diary.csv"

    return write


def at(text, zone=UTC):
    return datetime.fromisoformat(text).replace(tzinfo=zone).timestamp()


def detected(letters, start="2026-03-02 10:00", non_wear=()):
    """One letter for each 2 min."""
    start_s, names = at(start), dict(zip("SKETC?", [*FIVE, "unknown"], strict=True))
    return Detected(
        classes=[*FIVE, "unknown"],
        activities=[
            Activity(start_s + 120 * i, start_s + 120 * (i + 1), names[letter])
            for i, letter in enumerate(letters)
        ],
        non_wear=[Span(start_s + a_s, start_s + b_s) for a_s, b_s in non_wear],
        recorded=Span(start_s, start_s + 120 * len(letters)),
        zone=UTC,
        origin_s=start_s,
        interval_s=120,
        warnings=[],
    )


def test_every_figure_of_a_worked_example(written):
    diary = written(
        "10:00,10:08,S",
        "10:08,10:14,walking",
        "10:14,10:20,K-S",
        "10:20,10:24,Cooking",
        "10:24,10:26,removed",
        "10:28,10:32,e",
    )
    score = compare(
        diary, detected("SSSK" + "KSE" + "SSK" + "KK" + "S" + "T" + "?S", non_wear=[(1800, 1920)])
    )
    strict, tolerant = score.overall.strict, score.overall.tolerant
    assert score.overall.intervals == 10
    assert score.left_out == {"removed": 1, "free_text": 2, "not_in_diary": 1, "no_answer": 2}
    assert score.free_text_minutes == {"cooking": 4}
    assert (strict.accuracy, strict.majority_baseline) == (0.5, 0.6)
    assert (tolerant.accuracy, tolerant.majority_baseline) == (0.7, 0.7)
    assert list(strict.deletions.values()) == [0.1, 0.4, 0, 0, 0]
    assert list(strict.insertions.values()) == [0.3, 0.1, 0.1, 0, 0]
    assert list(tolerant.deletions.values()) == [0.1, 0.2, 0, 0, 0]
    assert list(tolerant.insertions.values()) == [0.1, 0.1, 0.1, 0, 0]
    assert strict.recall == {"sitting": 3 / 4, "walking": 2 / 6}
    assert list(score.confusion["strict"]["walking"].values()) == [3, 2, 1, 0, 0]
    assert list(score.confusion["tolerant"]["sitting"].values()) == [5, 1, 0, 0, 0]
    assert list(score.overall.detected.values()) == [0.6, 0.3, 0.1, 0, 0]


def test_the_mean_counts_each_day_alike_and_a_row_may_cross_midnight(written):
    diary = written("2026-03-02,23:58,00:04,S", ",00:04,00:06,K", header="date,start,end,activity")
    score = compare(diary, detected("SKKK", start="2026-03-02 23:58"))
    by_day = {day: period.strict.accuracy for day, period in score.days.items()}
    assert by_day == {"2026-03-02": 1, "2026-03-03": 1 / 3}
    assert score.mean_of_days.strict.accuracy == pytest.approx(2 / 3)
    assert score.mean_of_days.strict.recall == {"sitting": 0.5, "walking": 1}
    assert score.overall.strict.accuracy == 0.5


def test_an_interval_takes_what_covers_most_of_it_and_a_tie_the_more_intense(written):
    rows = ["10:00,10:01,T", "10:01,10:03:30,S", "10:03:30,10:04:50,C"]
    score = compare(written(*rows), detected("TSC"))
    assert (score.overall.intervals, score.overall.strict.accuracy) == (2, 1)


@pytest.mark.parametrize(
    ("classes", "entries", "merged", "accepted"),
    [
        (FIVE, ["K-T-C", "s \u2013 k"], FIVE, [tuple(FIVE[i] for i in (1, 3, 4)), tuple(FIVE[:2])]),
        (FIVE, ["Lying", "stairs-up", "S-cooking"], FIVE, [("sitting",), ("stairs",), ()]),
        (NETWORK, ["S/E"], ["inactive", "walking", "stairs"], [("inactive", "stairs")]),
        (
            ["sitting", "running"],
            ["T", "K"],
            ["sitting", "walking", "running"],
            [("running",), ("walking",)],
        ),
        (
            ["rest", "push-ups"],
            ["Push-ups", "rest+push ups"],
            ["rest", "push-ups"],
            [("push-ups",), ("rest", "push-ups")],
        ),
    ],
)
def test_a_diarys_words_and_a_models_classes_meet(classes, entries, merged, accepted):
    words = Vocabulary(classes, entries)
    assert words.classes == merged
    assert list(map(words.accepted, entries)) == accepted


def test_postures_stay_apart_where_the_diary_names_them():
    words = Vocabulary(NETWORK, ["standing", "sitting", "E"])
    assert (words.detected("standing"), words.detected("stairs_up")) == ("standing", "stairs")


WEEK = Span(at("2026-03-02 08:00", MADRID), at("2026-03-31 08:00", MADRID))


@pytest.mark.parametrize(
    "times",
    [
        "2026-03-04 14:05,2026-03-04 15:00",
        "2026-03-04T14:05:00,15:00",
        "2026-03-04T13:05Z,2026-03-04T15:00+01:00",
        "04/03/2026 14:05,04/03/2026 15:00",
        "3/4/26 2:05 PM,3:00 p.m.",
        "4.3.2026 14.05,15h00",
        "4 Mar 2026 14:05,15:00",
    ],
)
def test_times_as_people_write_them(written, times):
    (row,) = read_diary(written(times + ",K"), WEEK, MADRID)
    assert row[:2] == (at("2026-03-04 14:05", MADRID), at("2026-03-04 15:00", MADRID))


def test_the_night_that_the_clocks_go_forward_is_an_hour_shorter(written):
    (row,) = read_diary(written("2026-03-28 23:00,07:00,S"), WEEK, MADRID)
    assert row.end_s - row.start_s == 7 * 3600


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([], "no entries"),
        (["10:00,11:00,K"], "line 2: there is no date"),
        (["2026-03-04 11:00,10:00,K"], "line 2: it does not end after it starts"),
        (["2026-03-04 10:00,11:00,K", "2026-03-04 10:59,12:00,S"], "lines 2 and 3: .* overlap"),
        (["2026-03-04 12:30,1:15,K"], "line 2: it does not end after it starts"),
        (["2026-03-04 22:00,23:00,K", "00:30,01:00,S"], "line 3: it starts before the row above"),
        (["2026-03-04 10:00,,K"], "line 2: end is empty"),
        (["2026-03-04 10:00,11:00,"], "line 2: the activity is empty"),
        (["2026-03-04 10:00,25:00,K"], "line 2: '25:00' is no time"),
        (["2026-02-30 10:00,11:00,K"], "line 2: '2026-02-30' is no date"),
        (["05/06/2026 10:00,11:00,K"], "line 2: .*day or the month first"),
        (["2026-03-29 02:30,04:00,K"], "line 2: The clocks .* change"),
    ],
)
def test_a_fault_is_named_with_its_line(written, lines, message):
    with pytest.raises(PisadaError, match=message):
        read_diary(written(*lines), WEEK, MADRID)


def test_a_diary_that_cannot_be_scored_says_why(written):
    for diary, message in [
        (("2026-04-02 10:00,11:00,K",), "from 2026-04-02 10:00 .* from 2026-03-02 10:00"),
        (("10:00,10:04,cycling",), "No row .* names a class"),
        (("10:00,10:00:20,K",), "shorter --interval"),
    ]:
        with pytest.raises(PisadaError, match=message):
            compare(written(*diary), detected("SS"))


def test_a_count_export_from_the_command_line(written, tmp_path):
    epochs = epochs_of(("walking", 518), ("sitting", 4200), ("running", 600))
    epochs.counts[259 + 60 : -360] = 0  # 66 min of non-wear
    start = datetime(2026, 3, 2, 23, 51, 22)
    export = write_export(tmp_path / "counts.csv", epochs, start)
    diary = written("02/03/2026 23:52,24:00,K", "00:04,01:08,S", "01:10,01:20,T-C")
    words = ["diary", str(diary), str(export), "--model", str(five_activity_model(tmp_path / "m"))]
    score = json.loads(CliRunner().invoke(app, [*words, "--json"]).stdout)
    assert [(day, p["intervals"], p["strict"]["accuracy"]) for day, p in score["days"].items()] == [
        ("2026-03-02", 4, 1),
        ("2026-03-03", 5, 0),
    ]
    assert score["overall"]["tolerant"]["accuracy"] == 1
    assert score["left_out"]["no_answer"] == 32
    printed = CliRunner().invoke(app, words).stdout
    assert "44.4 % right" in printed
    assert "Mean" in printed
    with pytest.raises(PisadaError, match="--method templates"):
        score_diary(diary, export)


def test_the_shipped_network_on_a_raw_recording(written, tmp_path):
    plan = [Stretch("standing", 10), Stretch("walking", 20), Stretch("standing", 10)]
    write_recording(file := tmp_path / "walk.csv", simulate("waist", plan).recording)
    diary = written("0,10,S", "10,30,K", "30,40,T", header="start_s,end_s,activity")
    score = score_diary(diary, file, interval_s=10)
    assert score.days["day 1"].strict.recall == {"inactive": 1, "walking": 1, "jogging": 0}
    assert any("no class for 'jogging'" in warning for warning in score.warnings)

    diary = written("09:00:10,09:00:30,walking")
    with pytest.raises(PisadaError, match="--start"):
        score_diary(diary, file)
    score = score_diary(diary, file, interval_s=10, start=datetime(2026, 3, 2, 9), zone=MADRID)
    assert (score.days["2026-03-02"].intervals, score.overall.strict.accuracy) == (2, 1)
