"""Training template models, and using them. All counts are simulated."""

import json
import shutil
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from pisada.analysis import analyze
from pisada.board import Setup, firmware
from pisada.cli import app
from pisada.errors import PisadaError
from pisada.export import export_model
from pisada.levels import Limits
from pisada.reader import write_recording
from pisada.settings import Settings
from pisada.template_models import label_intervals, read_template_model
from pisada.timeline import Activity
from pisada.training._tuning import read_base
from pisada.training.templates import (
    TemplateSettings,
    _held_out,
    evaluate_templates,
    train_templates,
)
from tests.template_support import LEVELS_CPM, epochs_of, five_activity_model, shaken, write_export

FIVE = list(LEVELS_CPM)
START = datetime(2026, 3, 2, 10, 5, 22)
FIXTURE = Path(__file__).parents[1] / "fixtures" / "template-model-v1"


def protocol(folder, gains):
    """A count export for each person, of the published schedule from 40 s on."""
    plan = [("sitting", 40)] + [p for name in FIVE for p in ((name, 120), ("sitting", 120))]
    rows = ["file,subject,label,start_s,end_s"]
    for person, gain in enumerate(gains):
        epochs = epochs_of(*plan)
        epochs = replace(epochs, counts=(epochs.counts * np.array(gain)).astype(int))
        write_export(folder / f"p{person}.csv", epochs, START)
        rows.append(f"p{person}.csv,P{person},schedule,40,")
    (folder / "labels.csv").write_text("\n".join(rows) + "\n")
    return folder / "labels.csv"


def trained(labels, *settings, **more):
    out = labels.with_name("model")
    evaluation = train_templates(labels, out, settings=TemplateSettings.parse(settings), **more)
    return evaluation, read_template_model(out)


def variants(evaluation):
    return {variant.name: variant for variant in evaluation.variants}


def invoked(*words):
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def test_the_published_schedule_from_train_to_analyze(tmp_path):
    labels, out = protocol(tmp_path, [0.94, 0.98, 1.02, 1.06]), tmp_path / "model"
    printed = invoked(
        "train", labels, "--placement", "waist", "--method", "templates", "--out", out
    )
    model = read_template_model(out)
    assert (model.classes, len(model.templates)) == (FIVE, 20)
    for one in model.templates:
        assert [bins[0] for bins in one.bins] == pytest.approx(
            LEVELS_CPM[one.label], rel=0.12, abs=25
        )
    assert model.card.held_out["mean_recall"] == 1
    assert "Axis3 only" in printed
    page = (out / "evaluation.html").read_text()
    assert page.count("<circle") == 3 * 20
    assert "<script" not in page

    scored = json.loads(invoked("evaluate", out, labels, "--json"))
    assert (scored["windows"], scored["accuracy"]) == (20, 1)
    assert "flatter" in scored["warnings"][-1]

    day = write_export(tmp_path / "day.csv", epochs_of(("stairs", 278), ("sitting", 600)), START)
    words = ["analyze", day, "--placement", "waist", "--model", out, "--json", "--interval", 600]
    assert json.loads(invoked(*words))["activities"] == [
        {"start_s": 0, "end_s": 278, "label": "stairs"},
        {"start_s": 278, "end_s": 878, "label": "sitting"},
    ]
    invoked("report", *words[1:6], "--interval", 600, "--out", tmp_path / "report.html")
    table = (tmp_path / "report.html").read_text().split('class="days detected"')[1]
    assert "<td>Mon 02 Mar 2026</td><td>4.6</td><td>10</td>" in table


def test_whoever_is_held_out_gives_no_template_and_tunes_nothing(tmp_path, monkeypatch):
    tuned_on, tested = [], []

    class Watched(_held_out.Tuner):
        def __init__(self, matching, classes, blocks, by):
            tuned_on.append({block.subject for block in blocks})
            super().__init__(matching, classes, blocks, by)

    def watched(matching, classes, known, asked):
        (person,) = {stretch.subject for stretch in asked}
        tested.append((person, {one.subject for one in known}, tuned_on[-1]))
        return answers(matching, classes, known, asked)

    answers = _held_out.answers
    monkeypatch.setattr(_held_out, "Tuner", Watched)
    monkeypatch.setattr(_held_out, "answers", watched)
    evaluation, _ = trained(protocol(tmp_path, [1, 1, 1]))
    assert len(tested) == 3 * len(evaluation.variants) == 27
    for person, known, tuners in tested:
        assert known == tuners == {"P0", "P1", "P2"} - {person}


def test_the_threshold_moves_to_where_axis2_helps(tmp_path):
    """Here jogging has 1,350 on Axis2, and on Axis1 it loses a tie with running."""
    labels = protocol(tmp_path, [(1, 0.5, 1)] * 3)
    for file in tmp_path.glob("p?.csv"):
        lines = [line.split(",") for line in file.read_text().splitlines()]
        for cells in lines[1:]:
            cells[2] = "300" if int(cells[2]) > 230 else cells[2]
        file.write_text("\n".join(map(",".join, lines)))
    evaluation, model = trained(labels)
    assert model.card.matching.threshold_cpm < 1350
    assert trained(labels, "classes=sitting,walking")[1].card.matching.threshold_cpm == 3780
    table = variants(evaluation)
    assert table["Selector at 3,780 a minute"].recall["jogging"] == 0
    assert table["Selector, tuned"].mean_recall == 1


def test_by_sex(tmp_path):
    labels = protocol(tmp_path, [1, 1, 1.7, 1.7])
    (tmp_path / "people.csv").write_text("subject,sex\nP0,f\nP1,F\nP2,male\nP3,m\n")
    evaluation, model = trained(labels, "sex=male", "axis=2")
    assert {one.subject for one in model.templates} == set(evaluation.per_person) == {"P2", "P3"}
    table = variants(evaluation)
    assert table["Female templates on female wearers"].mean_recall == 1
    assert table["Female templates on male wearers"].recall["walking"] == 0


def test_own_classes_in_raw_recordings(tmp_path):
    rows = ["file,subject,label,start_s,end_s"]
    for name in ("a", "b"):
        plan = [("running", 30), ("sitting", 30), ("walking", 30), ("stairs", 30)]
        write_recording(tmp_path / f"{name}.csv", shaken(*plan))
        labels = ["skipping", "desk", "stroll", "march"]
        rows += [f"{name}.csv,{name},{x},{30 * i + 4},{30 * i + 30}" for i, x in enumerate(labels)]
    (labels := tmp_path / "labels.csv").write_text("\n".join(rows))
    evaluation, model = trained(labels, "epoch=1", "window=10")
    assert model.classes == ["desk", "stroll", "march", "skipping"]
    assert (evaluation.windows, evaluation.accuracy) == (2 * 4 * 17, 1)

    _, model = trained(labels, "epoch=1", "window=10", "classes=afoot+stroll+march, desk")
    assert model.classes == ["afoot", "desk"]
    evaluation = evaluate_templates(labels, tmp_path / "model")
    assert evaluation.per_class["afoot"].windows == 2 * 2 * 17
    assert "'skipping'" in evaluation.warnings[0]
    with pytest.raises(PisadaError, match=r"holds a window of 120 s.*window=10"):
        trained(labels)


def test_one_person_gives_a_model_but_no_figures(tmp_path):
    said = []
    evaluation, model = trained(protocol(tmp_path, [1]), progress=said.append)
    assert (evaluation, model.card.held_out, len(model.templates)) == (None, None, 5)
    assert "Nothing could be tested" in said[-1]


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("windows=10", "Unknown setting"),
        ("window=2min", "whole number"),
        ("window=10", "5 epoch"),
        ("hop=3", "multiple of 2"),
        ("hop=240", "at least as long as the hop"),
        ("axes=1,2,2", "no order of 1, 2 and 3"),
        ("axis=4", "no axis 4"),
        ("epoch=5", "p0.csv: The model takes epochs of 5 s"),
        ("classes=sitting,walking+cycling", "No row is labelled 'cycling'"),
        ("classes=sitting", "1 class"),
        ("sex=female", "people.csv"),
    ],
)
def test_a_bad_setting_is_refused(tmp_path, setting, message):
    with pytest.raises(PisadaError, match=message):
        trained(protocol(tmp_path, [1]), setting)
    assert not (tmp_path / "model").exists()


def test_a_model_of_version_1_still_gives_its_answers():
    model = read_template_model(FIXTURE)
    plan = [(name, 360) for name in FIVE]
    assert label_intervals(model, epochs_of(*plan)).labels[1::3].tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("weights.json", '"bins": [[', '"bins": [[1'),
        ("weights.json", "]\n", ""),
        ("card.json", '"jogging",', ""),
        ("card.json", '"epoch_s"', '"epoch"'),
        ("card.json", '"placement": "waist"', '"placement": "wrist"'),
    ],
)
def test_a_damaged_folder_is_refused(tmp_path, file, old, new):
    folder = shutil.copytree(FIXTURE, tmp_path / "model")
    (folder / file).write_text((folder / file).read_text().replace(old, new, 1))
    with pytest.raises(PisadaError, match="damaged"):
        read_template_model(folder)


def test_it_is_refused_where_it_does_not_belong(tmp_path):
    with pytest.raises(PisadaError, match="nothing to export"):
        export_model(FIXTURE, tmp_path)
    with pytest.raises(PisadaError, match="method templates, and is no int8 network"):
        read_base(FIXTURE, "waist", None, set(FIVE))
    recording = shaken(("walking", 5))
    with pytest.raises(PisadaError, match="for the waist, not the pocket"):
        analyze(recording, "pocket", model=FIXTURE)
    with pytest.raises(PisadaError, match="for a template model"):
        analyze(recording, "waist", settings=Settings(interval=60))
    with pytest.raises(PisadaError, match="no whole number of 2 s epochs"):
        firmware.check(Setup("waist", model=FIXTURE, settings=Settings(interval=61)))
    assert "window of 2 min" in analyze(recording, "waist", model=FIXTURE).warnings[-1]


def test_an_export_of_another_epoch_is_named_and_the_next_is_still_analysed(tmp_path):
    files = [
        str(write_export(tmp_path / f"{s}s.csv", epochs_of(("walking", 600), epoch_s=s), START))
        for s in (5, 1)
    ]
    words = ["analyze", *files, "--placement", "waist", "--model", str(FIXTURE), "--json"]
    result = CliRunner().invoke(app, words)
    assert result.exit_code == 1
    assert "5s.csv: The model takes epochs of 2 s" in result.stderr
    assert json.loads(result.stdout)["activities"][1]["label"] == "walking"


def test_the_engines_agree_and_non_wear_is_unknown(tmp_path, micropython):
    model = five_activity_model(tmp_path, window_s=16, interval_s=20)
    recording = shaken(("walking", 40), ("sitting", 100), ("running", 40))
    on_host = analyze(recording, "waist", model=model)
    assert on_host.activities == [
        Activity(0, 40, "walking"),
        Activity(40, 140, "sitting"),
        Activity(140, 180, "running"),
    ]
    assert (
        analyze(recording, "waist", model=model, engine="micropython").activities
        == on_host.activities
    )
    assert on_host.warnings == []
    unworn = analyze(recording, "waist", model=model, limits=Limits(non_wear_minutes=1))
    assert [one.label for one in unworn.activities] == ["walking", "unknown", "running"]
