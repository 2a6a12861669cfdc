"""Classes from the people table, and the folds that they are tested in."""

import numpy as np
import pytest

from pisada.errors import PisadaError
from pisada.training.floor._examples import Examples
from pisada.training.floor._split import choose_split
from pisada.training.floor._targets import read_targets

HEADER = "subject,age,sex,mass_kg,height_m\n"


def target_of(tmp_path, table, target, encoding="utf-8"):
    (tmp_path / "a.csv").touch()
    (tmp_path / "labels.csv").write_text("file,subject\na.csv,José\n", "utf-8")
    if table is not None:
        (tmp_path / "people.csv").write_text(table, encoding)
    (segment,) = read_targets(tmp_path / "labels.csv", target, None)
    return segment.label


@pytest.mark.parametrize(
    ("row", "target", "group"),
    [
        (",,,", "walker", "José"),
        ("34.9,,,", "age", "under 35"),
        ("35,,,", "age", "35 to 54"),
        ("54.5,,,", "age", "35 to 54"),
        ("55,,,", "age", "55 and over"),
        (",F,,", "sex", "female"),
        (",Man,,", "sex", "male"),
        (",,73.9,2", "bmi", "under 18.5"),
        (",,74,2", "bmi", "18.5 to 25"),
        (",,99.8,2", "bmi", "18.5 to 25"),
        (",,64,1.6", "bmi", "25 to 30"),
        (",,119.8,2", "bmi", "25 to 30"),
        (",,120,2", "bmi", "30 and over"),
    ],
)
def test_groups_have_no_gaps(tmp_path, row, target, group):
    assert target_of(tmp_path, f"{HEADER}José,{row}\nnobody,?,?,?,?\n", target) == group


def test_the_table_may_come_from_a_spreadsheet(tmp_path):
    table = "Our people\r\nSubject;BMI\r\n\r\n Jose\u0301 ;27,5\r\n"
    assert target_of(tmp_path, table, "bmi", "utf-16") == "25 to 30"


@pytest.mark.parametrize(
    ("table", "target", "message"),
    [
        (None, "age", "needs a people table"),
        (None, "label", "no column label"),
        ("subject,age\nJosé,40\n", "bmi", "no column mass_kg, height_m"),
        (HEADER + "Ana,40,f,60,1.7\n", "age", "no row for 'José'"),
        (HEADER + "José,40\nJosé,41\n", "age", "lines 2 and 3"),
        (HEADER + "José,,m,60,1.7\n", "age", "line 2: age is empty"),
        (HEADER + "José,nan,m,60,1.7\n", "age", "age is 'nan'"),
        (HEADER + "José,40,m,60,170\n", "bmi", "height_m is '170'. Give a number of metres"),
        (HEADER + "José,40,1,60,1.7\n", "sex", "the sex is '1'"),
    ],
)
def test_what_is_wrong_with_the_table_is_named(tmp_path, table, target, message):
    with pytest.raises(PisadaError, match=message):
        target_of(tmp_path, table, target)


def examples(text):
    """Each word is a walk, in three characters: its label, subject and file."""
    labels, subjects, files = np.array([list(word) for word in text.split()]).T
    walks = np.arange(len(labels))
    return Examples([], False, walks[:, None], labels, subjects, files, walks, walks < 0)


@pytest.mark.parametrize(
    ("text", "by", "untested"),
    [
        ("Aa1 Aa2 Ab3 Bc4 Bd5 Bd6", "subject", []),
        ("Aa1 Ba2 Ab3 Bb4", "subject", []),
        ("Aa1 Ab2 Bc3 Bd4 Ce5 Ce6", "subject", ["C"]),
        ("Aa1 Ba1 Bb2 Cb2 Ac3 Cc3", "subject", []),
        ("Aa1 Aa2 Bb3 Bb4", "file", []),
        ("Aa1 Aa2 Ba3 Ba4", "file", []),
        ("Aa1 Aa1 Bb2 Bb2", "walk", []),
    ],
)
def test_folds_keep_groups_whole_and_every_class_in_training(text, by, untested):
    found = examples(text)
    split = choose_split(found)
    assert (split.by, split.untested) == (by, untested)
    groups = getattr(found, f"{by}s")
    for seed in range(10):
        folds = list(split.folds(np.random.default_rng(seed)))
        assert np.array_equal(np.sum(folds, axis=0), ~np.isin(found.labels, untested))
        for held in folds:
            assert not set(groups[held]) & set(groups[~held])
            assert found[~held].classes == found.classes


def test_one_walk_of_each_class_cannot_be_split():
    assert choose_split(examples("Aa1 Bb2")) is None
