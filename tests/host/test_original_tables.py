import csv
from dataclasses import replace

import numpy as np
import pytest

from pisada.errors import PisadaError
from pisada.floor import FloorRecording, analyze_floor
from pisada.floor.original import (
    STRIDE_COLUMNS,
    VECTOR_COLUMNS,
    analyze_published,
    is_feature_table,
    on_sensor_clock,
    read_feature_table,
    stride_table,
    write_tables,
)
from pisada.floor.reader import read_floor, write_floor
from pisada.floor.simulator import Walk, simulate_floor
from pisada.settings import Settings
from tests.original_board import COUNTS_PER_G, as_file, polled
from tests.support import FIXTURES, pisada

HEADER = (
    "Si (duracion),Sd (duracion),Ti(zancada),Td (zancada),Ei(energia),Ed(energia),Vi(cadencia),"
    "Vd(cadencia),T1i,T1d,T2i,T2d,T3i,T3d,T4i,T4d,T5i,T5d,T6i,T6d,T7i,T7d,T8i,T8d"
)
PUBLISHED = Settings(procedure="published", threshold=0.0007)


def trial(style="normal", seed=0):
    return simulate_floor([Walk(2, 16, style, peak_mg=(2, 3))], 20.5, seed=seed)


def as_original(path, walk):
    return as_file(path, polled(np.rint(walk.recording.z * COUNTS_PER_G), 17_155))


def read(path, lines):
    path.write_text("\n".join(lines) + "\n")
    assert is_feature_table(path)
    return read_feature_table(path)


def numbered(width, height, separator=","):
    return [separator.join(f"{row}.{n:02d}" for n in range(width)) for row in range(height)]


@pytest.mark.parametrize("settings", [PUBLISHED, Settings()])
def test_rows_pair_each_left_footfall_with_the_right_one_after_it(settings):
    walk = trial("limping")
    analysis = analyze_floor(walk.recording, settings=settings)
    columns = stride_table(analysis).columns
    strides = (len(walk.footfall_times_s) - 1) // 2
    for side, first in (("i", 1), ("d", 2)):
        own = analysis.footfalls[first::2][:strides]
        true_ms = 1000 * np.diff(walk.footfall_times_s)[first - 1 :: 2][:strides]
        durations_ms = np.array([1000 * footfall.duration_s for footfall in own])
        befores_ms = [1000 * one.duration_s for one in analysis.footfalls[first - 1 :: 2][:strides]]
        assert columns["S" + side] == pytest.approx(durations_ms)
        assert columns["T" + side] + befores_ms == pytest.approx(true_ms, abs=80)
        assert columns["V" + side] == pytest.approx(1000 / (columns["T" + side] + durations_ms))
        assert columns["E" + side] == pytest.approx([857.7 * one.energy for one in own], rel=1e-4)
        names = "std rms kurtosis skewness mean_deviation mean_frequency_hz median_frequency_hz"
        for number, name in enumerate([*names.split(), "power"], 1):
            assert columns[f"T{number}{side}"].tolist() == [getattr(one, name) for one in own]
    assert stride_table(analysis, "left").columns["Ei"][0] == columns["Ed"][0]


def test_only_the_published_procedure_counts_on_through_a_break():
    analysis = analyze_published(trial().recording, threshold=0.0007)
    footfalls = [replace(one, sequence=n >= 6) for n, one in enumerate(analysis.footfalls[:13])]
    broken = replace(
        analysis, footfalls=footfalls, walks=[replace(analysis.walks[0], footfalls=13)]
    )
    assert len(stride_table(broken)) == 6
    assert len(stride_table(replace(broken, procedure="corrected"))) == 2 + 3


def test_the_commands_convert_original_files_and_write_their_tables(tmp_path):
    walks = {"S7_01.csv": trial(), "S7_02.csv": trial(seed=1), "Sara_3.csv": trial("slow")}
    for name, walk in walks.items():
        as_original(tmp_path / name, walk)
    done = pisada("floor", "convert", *walks, "absent.csv", cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    converted = read_floor(tmp_path / "converted" / "S7_01.csv")
    assert converted.z == pytest.approx(walks["S7_01.csv"].recording.z[:4971], abs=1e-9)

    options = "--procedure", "published", "--threshold", 0.0007
    assert pisada("floor", "table", *walks, *options, cwd=tmp_path).returncode == 0
    folder = tmp_path / "tables"
    assert (folder / "Ps_7_1.csv").read_text().startswith(HEADER + "\n")
    first, second, both, means, vectors = (
        read_feature_table(folder / f"{name}.csv")
        for name in ("Ps_7_1", "Ps_7_2", "Ps_7_all", "Ps_7_all_mean20", "vectors")
    )
    expected = stride_table(analyze_floor(read_floor(tmp_path / "S7_01.csv"), settings=PUBLISHED))
    for name in STRIDE_COLUMNS:
        assert first.columns[name].tolist() == expected.columns[name].tolist()
        assert both.columns[name].tolist() == [*first.columns[name], *second.columns[name]]

    assert len(first) % 5  # so a block across the trials would show
    second_first = len(first) // 5
    assert len(means) == second_first + len(second) // 5
    block = [second.columns[name][:5] for name in ("Ei", "Ed")]
    assert means.columns["E"][second_first] == pytest.approx(np.mean(block))
    assert vectors.labels["trial"][second_first - 1 : second_first + 1] == ["1", "2"]
    assert set(vectors.labels["person"]) == {"7", "Sara"}
    with (folder / "trials.csv").open() as file:
        row = next(csv.DictReader(file))
    assert (row["procedure"], row["threshold"], row["unit"]) == ("published", "0.0007", "g")
    assert int(row["footfalls"]) == len(walks["S7_01.csv"].footfall_times_s)


def test_an_empty_room_gives_empty_tables(tmp_path):
    write_floor(tmp_path / "room.csv", simulate_floor([], 5).recording)
    (summary,) = write_tables([tmp_path / "room.csv"], tmp_path / "out")
    assert "No stride" in summary.warnings[-1]
    for name in ("Ps_room_1.csv", "Ps_room_all_mean20.csv", "vectors.csv"):
        assert len(read_feature_table(tmp_path / "out" / name).vectors()) == 0


def test_nothing_is_written_over_or_half_written(tmp_path):
    recording = simulate_floor([], 2).recording
    for name in ("S1_01.csv", "S1_1.csv"):
        write_floor(tmp_path / name, recording)
    write_floor(tmp_path / "S1_02.csv", FloorRecording(recording.time_s, 500 * recording.z, None))
    for other, message in (
        ("S1_1.csv", "both trial 1 of 1"),
        ("S1_02.csv", "Some recordings are in g"),
        ("S1_03.csv", "cannot be read"),
    ):
        with pytest.raises(PisadaError, match=message):
            write_tables([tmp_path / "S1_01.csv", tmp_path / other], tmp_path / "out")
    assert not (tmp_path / "out").exists()
    (tmp_path / "Ps_1_1.csv").write_text("the original's own")
    with pytest.raises(PisadaError, match="tables from elsewhere"):
        write_tables([tmp_path / "S1_01.csv"], tmp_path)


@pytest.mark.parametrize(
    ("name", "header", "labels"),
    [
        ("Ps_30_1.csv", HEADER, {"person": "30", "trial": "1"}),
        ("Ps_ 30_ 10 .csv", HEADER.replace(",", " , "), {"person": "30", "trial": "10"}),
        ("Ps_30_all.csv", HEADER.replace(" ", "") + ",", {"person": "30"}),
        ("mine.csv", ",".join(STRIDE_COLUMNS), {}),
    ],
)
def test_stride_tables_are_read_whatever_their_blanks(tmp_path, name, header, labels):
    table = read(tmp_path / name, [header, *numbered(24, 11, ", ")])
    assert [column[1] for column in table.columns.values()] == pytest.approx(1 + np.r_[:24] / 100)
    assert table.labels == {name: [text] * 11 for name, text in labels.items()}
    assert table.vectors().columns["T"] == pytest.approx([2.025, 7.025])


@pytest.mark.parametrize("in_header", [",", " ", ", "])
@pytest.mark.parametrize("in_rows", [",", "  ", "\t"])
def test_vectors_are_read_with_commas_or_blanks(tmp_path, in_header, in_rows):
    lines = [in_header.join(VECTOR_COLUMNS), *numbered(12, 3, in_rows)]
    table = read(tmp_path / "Ps_4_all_mean20.csv", lines)
    assert table.columns["T8"].tolist() == [0.11, 1.11, 2.11]
    assert table.labels == {"person": ["4"] * 3}


def test_the_data_file_gives_classes_and_people(tmp_path):
    ends = [",9,9,9,3,-1,-1,1,1,1,-1"] * 20 + [",9,9,9,1,1,0,0,2,0,1"] * 20
    lines = [row + end for row, end in zip(numbered(12, 40), ends, strict=True)]
    table = read(tmp_path / "Data.csv", lines)
    assert table.columns["T1"][39] == 39.04
    assert {name: texts[19:21] for name, texts in table.labels.items()} == {
        "age": ["55-72", "25-34"],
        "sex": ["male", "female"],
        "person": ["1", "2"],
    }
    assert "person" not in read(tmp_path / "Data.csv", lines[1:] + lines[:1]).labels
    with pytest.raises(PisadaError, match="line 2: not exactly one sex"):
        read(tmp_path / "Data.csv", [lines[0], lines[1][:-2] + "1"])


def test_other_files_are_no_feature_tables(tmp_path):
    for content in (b"", b"t(ms),Acel\n0,1\n", b"t,z,v\n0,1,1\n", b"1\n2\n", bytes(range(256))):
        (tmp_path / "in.csv").write_bytes(content)
        assert not is_feature_table(tmp_path / "in.csv")
        with pytest.raises(PisadaError, match="A feature table has"):
            read_feature_table(tmp_path / "in.csv")
    assert not is_feature_table(tmp_path)


def test_tables_of_the_first_release_are_still_read():
    strides, vectors = (
        read_feature_table(FIXTURES / "floor-tables-v1" / name)
        for name in ("Ps_1_1.csv", "vectors.csv")
    )
    assert strides.vectors().labels == vectors.labels == {"person": ["1"], "trial": ["1"]}
    for name, column in strides.vectors().columns.items():
        assert column == pytest.approx(vectors.columns[name])


def test_either_clock_of_an_original_file_gives_the_footfalls(tmp_path):
    walk = simulate_floor([Walk(0.5, 19)], 20.5)
    nominal = read_floor(as_original(tmp_path / "S1_01.csv", walk))
    errors_s = [
        analyze_floor(recording).step_times_s - walk.footfall_times_s
        for recording in (nominal, on_sensor_clock(nominal))
    ]
    assert np.abs(errors_s[0] - errors_s[1]).max() == pytest.approx(0.45, abs=0.05)
    assert np.median(np.abs(errors_s[1])) < 0.05
