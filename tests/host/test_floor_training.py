"""Training on the floor simulator, which proves the machinery and nothing about real people."""

import json
import shutil
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from pisada import export
from pisada.errors import PisadaError
from pisada.export._graph import read_graph
from pisada.floor import analyze_floor, footfall_codes
from pisada.floor.original import VECTOR_COLUMNS
from pisada.floor.simulator import STYLES, Person, Walk, simulate_floor
from pisada.floor_models import METHODS, Rules, read_floor_model
from pisada.labels import Segment, read_labels, write_labels
from pisada.models import read_model
from pisada.training import train
from pisada.training.floor import _anfc, _held_out, _page, evaluate_floor, train_floor
from pisada.training.floor._examples import Examples, read_corpus
from pisada.training.floor._scores import score
from tests.floor_support import style_labels, write_walk
from tests.support import pisada, unavailable
from tools.browser import chromium, opened

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(autouse=True)
def fewer_repeats(monkeypatch):
    monkeypatch.setattr(_held_out, "_SHUFFLES", 1)
    monkeypatch.setattr(_held_out, "_TEST_RUNS", 2)
    monkeypatch.setattr(_page, "_MOST_POINTS", 20)


@pytest.fixture(scope="module")
def styles(tmp_path_factory):
    return style_labels(tmp_path_factory.mktemp("styles"), trials=3)


@pytest.fixture(scope="module")
def trained(styles):
    """By the command, with every repeat."""
    out = styles.with_name("model")
    return out, pisada("train", styles, "--placement", "floor", "--out", out, "--site", "Lab")


def subset(labels, path, keep=("slow", "fast"), change=lambda segment: segment):
    write_labels(path, [change(s) for s in read_labels(labels) if s.label in keep])
    return path


def new_walk(style, **options):
    return simulate_floor([Walk(4, 20, style)], 26, seed=99, **options).recording


def test_the_command_reports_held_out_figures_and_fills_the_card(trained):
    out, done = trained
    assert done.returncode == 0 and "Warning" not in done.stderr
    assert "always answering 'fast'" in done.stdout and "pisada flash" in done.stdout
    card = read_model(out).card
    assert (card.site, card.unit, card.recorded_rates_hz) == ("Lab", "g", [250])
    assert (card.classes, card.experimental) == (sorted(STYLES), False)
    runs = card.held_out["runs"]
    assert (card.held_out["split"], runs["count"]) == ("file", 9)
    assert runs["accuracy"]["mean"] > 0.8 and runs["accuracy"]["standard_deviation"] > 0


@pytest.mark.parametrize("style", STYLES)
def test_the_pipeline_gives_each_footfall_the_class_that_training_scored(trained, style):
    model, recording = read_floor_model(trained[0]), new_walk(style)
    analysis = analyze_floor(recording, model=trained[0])
    given = model.probabilities(footfall_codes(recording).codes).argmax(axis=1)
    assert [footfall.label for footfall in analysis.footfalls] == [model.classes[i] for i in given]
    assert (analysis.label, analysis.warnings) == (style, [])


def test_another_floor_is_noticed(trained):
    (warning,) = analyze_floor(new_walk("normal", floor="timber"), model=trained[0]).warnings
    assert "unlike those that the model was trained on at the site 'Lab'" in warning


def test_the_network_is_small_and_standard(trained, tmp_path):
    if not find_spec("tflite_micro"):
        unavailable("TFLite Micro is not installed")
    operators = read_graph(read_model(trained[0]).tflite).operators
    assert [op.name for op in operators] == ["FULLY_CONNECTED", "FULLY_CONNECTED", "SOFTMAX"]
    layers = [op.inputs[1:] for op in operators[:2]]
    assert sum(weights.size + 4 * biases.size for weights, biases in layers) <= 2400
    assert max(max(weights.shape) for weights, _ in layers) <= 48
    (exported,) = export.export_model(trained[0], tmp_path)
    assert (exported.check.interpreter, exported.check.largest_difference) == ("TFLite Micro", 0)


def test_evaluate_counts_wrong_labels_and_warns(trained, styles, tmp_path):
    names = {"slow": "slow", "fast": "slow", "normal": "hopping"}
    labels = subset(styles, tmp_path / "l.csv", names, lambda s: replace(s, label=names[s.label]))
    found = json.loads(pisada("evaluate", trained[0], labels, "--site", "Home", "--json").stdout)
    assert (found["walk_accuracy"], list(found["per_class"])) == (0.5, ["slow"])
    assert found["people"][0]["given"] == "fast"
    flattery, site, unknown = found["warnings"]
    assert "flatter" in flattery and "not 'Home'" in site and "no class 'hopping'" in unknown


def test_the_figures():
    labels, files = np.array(list("aaaaaabb")), np.array(list("11111122"))
    walks = files.astype(int)
    examples = Examples([], False, walks[:, None], labels, files, files, walks, walks < 0)
    first = np.array([0.9, 0.9, 0.9, 0.9, 0.9, 0.2, 0.6, 0.1])
    found = score(examples, np.column_stack([first, 1 - first, 0 * first]), ["a", "b", "c"])
    assert found.confusion == {"a": {"a": 5, "b": 1, "c": 0}, "b": {"a": 1, "b": 1, "c": 0}}
    assert (found.accuracy, found.majority_baseline, found.walk_accuracy) == (0.75, 0.75, 1)
    macros = found.macro_precision, found.macro_recall, found.macro_f1
    assert macros == pytest.approx([(5 / 6 + 1 / 2) / 2] * 3)
    assert [(ballot.given, ballot.near_tie) for ballot in found.people] == [
        ("a", False),
        ("b", True),
    ]


def test_a_seed_fixes_the_model_and_test_labels_leave_it_alone(styles, tmp_path):
    labels = subset(styles, tmp_path / "labels.csv")
    test = style_labels(tmp_path / "test", 1, ("slow", "fast"), seed=70)
    cards = []
    for options in ({}, {"test_labels": test}, {"seed": 1}):
        train_floor(labels, tmp_path / "model", **options)
        cards.append(read_model(tmp_path / "model").card)
    plain, tested, other = ((card.weights_sha256, card.offsets, card.gains) for card in cards)
    assert plain == tested != other
    assert cards[1].held_out["accuracy"] == evaluate_floor(test, tmp_path / "model").accuracy


def test_labels_that_mean_nothing_score_no_better_than_chance(tmp_path):
    """Spliced footfalls, or any others of a tested walk, would give the walk away."""
    people = [Person(seed=seed) for seed in range(6)]
    files = [
        write_walk(tmp_path / f"{index}.csv", person=people[index // 2], seed=index)
        for index in range(12)
    ]
    write_labels(tmp_path / "l.csv", [Segment(f, "all", "ab"[i % 2]) for i, f in enumerate(files)])
    found = train_floor(tmp_path / "l.csv", tmp_path / "model")
    assert found.accuracy < 0.62 and "not clearly better" in found.warnings[-1]


def test_splicing_keeps_to_each_labelled_stretch(tmp_path):
    file = write_walk(tmp_path / "walk.csv", walk_s=24)
    write_labels(tmp_path / "l.csv", [Segment(file, "x", "a", 0, 12), Segment(file, "x", "b", 20)])
    found = read_corpus(tmp_path / "l.csv", "label", None, None, None, to_train=True).examples
    for label in "ab":
        own = found[found.labels == label]
        assert len(own.recorded.labels) == pytest.approx(8 / 0.55, abs=2)
        assert own.spliced.sum() == pytest.approx(3 * len(own.recorded.labels), abs=6)


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    """Two unlike kinds of people, so that every target can be learned from a few."""
    folder = tmp_path_factory.mktemp("cohort")
    labels, table = ["file,subject"], ["subject,age,sex,mass_kg,height_m"]
    for index in range(6):
        fields = (26, "female", 52, 1.55) if index % 2 else (72, "male", 125, 1.9)
        write_walk(folder / f"{index}.csv", person=Person(*fields, seed=index), seed=index)
        labels.append(f"{index}.csv,p{index}")
        table.append(",".join(map(str, [f"p{index}", *fields])))
    (folder / "people.csv").write_text("\n".join(table))
    (folder / "labels.csv").write_text("\n".join(labels))
    return folder / "labels.csv"


@pytest.mark.parametrize(("target", "method"), [*zip(("age", "sex", "bmi"), METHODS, strict=True)])
def test_groups_are_tested_on_new_people_and_marked_experimental(cohort, tmp_path, target, method):
    found = train_floor(cohort, tmp_path, target=target, method=method)
    card = read_model(tmp_path).card
    assert (card.held_out["split"], card.experimental, len(found.people)) == ("subject", True, 6)
    assert found.accuracy > found.majority_baseline + 0.15
    assert "experimental" in found.warnings[0]
    assert "experimental" in (tmp_path / "evaluation.html").read_text()
    assert evaluate_floor(cohort, tmp_path).accuracy > 0.9


def test_the_page_shows_votes_maps_and_rules(styles, tmp_path):
    if not chromium():
        unavailable("Chromium is not installed")
    labels = subset(
        styles,
        tmp_path / "l.csv",
        change=lambda s: replace(s, subject=MARKUP, label=MARKUP + s.label),
    )
    (tmp_path / "model.tflite").touch()
    train_floor(labels, tmp_path, method="anfc-lh", site=MARKUP)
    assert not (tmp_path / "model.tflite").exists()
    with opened(tmp_path / "evaluation.html") as (page, complaints):
        assert "±" in page.inner_text(".accuracy") and "Recall" in page.inner_text(".confusion")
        assert MARKUP in page.inner_text(".people")
        parts = ("img", ".walks .bar", ".tsne circle", ".membership polyline", ".rules tr")
        assert [page.locator(part).count() for part in parts] == [0, 6, 2 * 20, 6 * 4, 1 + 4]
    assert not complaints


def test_the_rules_gradient_is_that_of_their_error():
    rng = np.random.default_rng(0)
    inputs, wanted = rng.normal(size=(20, 3)), np.eye(2)[np.arange(20) % 2]
    shares = np.array([[0.3, 0], [0.7, 0], [0, 0.5], [0, 0.5]])

    def measured(vector):
        return _anfc.error_and_gradient(Rules(*vector.reshape(3, 4, 3), shares), inputs, wanted)

    start = rng.uniform(0.5, 1.5, 36)
    slopes = approx_fprime(start, lambda vector: measured(vector)[0])
    assert measured(start)[1] == pytest.approx(slopes, abs=1e-6)


def vectors(person):
    """Twenty rows of tiny numbers, of which one column tells even people from odd."""
    rows = np.random.default_rng(person).normal(1e-5, 1e-6, (20, 12))
    rows[:, 2] += person % 2 * 1e-5
    return rows


def test_the_originals_data_file_is_split_by_person(styles, tmp_path):
    rows = [
        [*row, 0, 0, 0, 1, *np.eye(3)[person % 3], 1, *np.eye(2)[person % 2]]
        for person in range(6)
        for row in vectors(person)
    ]
    np.savetxt(tmp_path / "Data.csv", rows, delimiter=",")
    found = train_floor(tmp_path / "Data.csv", tmp_path, target="sex")
    assert (found.footfalls, len(found.people)) == (120, 6) and found.accuracy > 0.95
    with pytest.raises(PisadaError, match="trained on feature tables"):
        read_floor_model(tmp_path)
    with pytest.raises(PisadaError, match="no label for its rows"):
        train_floor(tmp_path / "Data.csv", tmp_path)


def test_a_labels_file_may_name_feature_tables(styles, tmp_path):
    segments = [Segment(tmp_path / f"Ps_{n}_all_mean20.csv", str(n), "ab"[n % 2]) for n in range(4)]
    for person, segment in enumerate(segments):
        header = ",".join(VECTOR_COLUMNS)
        np.savetxt(segment.file, vectors(person), delimiter=",", header=header, comments="")
    write_labels(labels := tmp_path / "labels.csv", segments)
    assert train_floor(labels, tmp_path, method="anfc-lh").accuracy > 0.95
    assert evaluate_floor(labels, tmp_path).footfalls == 80
    with pytest.raises(PisadaError, match="another kind of file"):
        evaluate_floor(subset(styles, tmp_path / "recordings.csv"), tmp_path)
    write_labels(labels, [*segments, read_labels(styles)[0]])
    with pytest.raises(PisadaError, match="different kinds of file"):
        train_floor(labels, tmp_path)


def test_what_cannot_be_trained_is_refused_and_nothing_is_written(styles, tmp_path):
    def refused(message, labels, **options):
        with pytest.raises(PisadaError, match=message):
            train_floor(labels, tmp_path / "model", **options)

    path = tmp_path / "labels.csv"
    refused("only one class, 'slow'", subset(styles, path, ["slow"]))
    refused("Too little data", subset(styles, path, change=lambda s: replace(s, end_s=5)))
    refused("Unknown method for the floor 'cnn'", subset(styles, path), method="cnn")
    refused("takes nothing from a people table", path, people=path)
    refused("The same part of", path, test_labels=path)
    copy = shutil.copy(read_labels(path)[0].file, tmp_path / "copy.csv")
    write_labels(tmp_path / "test.csv", [Segment(copy, "actor", "slow")])
    refused("a copy of a training file", path, test_labels=tmp_path / "test.csv")
    assert not (tmp_path / "model").exists()


@pytest.mark.parametrize("placement", ["ankle", "foot"])
def test_the_leg_has_no_model_to_train(styles, tmp_path, placement):
    with pytest.raises(PisadaError, match=f"No model runs at the placement '{placement}'"):
        train(styles, placement, tmp_path)
