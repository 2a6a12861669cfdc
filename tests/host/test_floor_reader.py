import numpy as np
import pytest

from pisada.errors import PisadaError
from pisada.floor import FloorRecording
from pisada.floor._original_samples import on_sensor_clock
from pisada.floor.reader import read_floor, write_floor
from tests.original_board import COUNTS_PER_G, as_file, badly_extended, polled

CLEAN = "time,z\n7.000,1.001\n7.004,0.999\n7.008,1.002\n"
Z = [1.001, 0.999, 1.002]
COUNTS = COUNTS_PER_G + np.random.default_rng(0).normal(0, 50, 5200).round().astype(int)


def read(tmp_path, content, **options):
    (tmp_path / "in.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_floor(tmp_path / "in.csv", **options)


def rows(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace(".", ","),
        CLEAN.replace(",", "   "),
        CLEAN.replace("\n", ",\n").replace("z,", "z"),
        "Hall, time of trial: noon\n\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        " t (ms) , Acel\n0,1.001\n4,0.999\n8,1.002\n",
        rows('"Time","note","AZ"', [0, 0.004, 0.008], "abc", Z),
    ],
)
def test_forms_of_one_file(tmp_path, content):
    recording = read(tmp_path, content)
    assert recording.time_s == pytest.approx([0, 0.004, 0.008])
    assert (recording.z.tolist(), recording.unit, recording.warnings) == (Z, "g", [])
    assert recording.xy is None


@pytest.mark.parametrize("content", ["z\n1.5\n-2\n3e-1\n", "1.5\n-2\n.3\n", "Z\n1,5\n\u22122\n0,3"])
def test_a_single_column_takes_a_rate(tmp_path, content):
    recording = read(tmp_path, content, rate_hz=25_600)
    assert recording.z.tolist() == [1.5, -2, 0.3]
    assert recording.rate_hz == pytest.approx(25_600)


@pytest.mark.parametrize(
    ("z", "units", "unit", "first", "hint"),
    [
        ([-1.001, -0.999, -1.0], None, "g", -1.001, None),
        ([0.001, -0.001, 0], None, None, 0.001, None),
        ([0.001, -0.001, 0], "g", "g", 0.001, None),
        ([1, 300, -250], None, None, 1, None),
        ([2048, 2300, 1900], None, None, 2048, None),
        ([1024, 1030, 1020], None, None, 1024, "--units mg"),
        ([1024, 1030, 1020], "mg", "g", 1.024, None),
        ([9.80665, 9.81, 9.8], None, None, 9.80665, "--units m/s2"),
        ([9.80665, 9.81, 9.8], "m/s^2", "g", 1, None),
        (Z, "raw", None, 1.001, None),
        (Z, "mg", "g", 0.001001, "near gravity in g"),
    ],
)
def test_units(tmp_path, z, units, unit, first, hint):
    recording = read(tmp_path, rows("z", z), rate_hz=250, units=units)
    assert (recording.unit, recording.z[0]) == (unit, pytest.approx(first))
    assert hint in recording.warnings[0] if hint else not recording.warnings


def test_the_axis_that_carries_gravity_is_the_vertical(tmp_path):
    time_s, level = [0, 0.004, 0.008], [0.01, 0.02, 0.03]
    flat = read(tmp_path, rows("time,x,y,z", time_s, level, [0] * 3, Z))
    assert (flat.z.tolist(), flat.xy[:, 0].tolist(), flat.warnings) == (Z, level, [])
    upright = read(tmp_path, rows("time,ax,ay,az,gx", time_s, Z, [0] * 3, level, [5] * 3))
    assert (upright.z.tolist(), upright.unit, upright.xy.shape) == (Z, "g", (3, 2))
    assert "along ax" in upright.warnings[0]


@pytest.mark.parametrize(("rate_hz", "decimals"), [(4325, 3), (1200, 3), (250, 2), (500, 1)])
def test_stamps_coarser_than_the_rate_lose_no_sample(tmp_path, rate_hz, decimals):
    true_s = np.arange(4000) / rate_hz
    true_s[2000:] += 1
    recording = read(tmp_path, rows("time,z", (true_s + 0.0123).round(decimals), range(4000)))
    assert recording.time_s == pytest.approx(true_s, abs=10**-decimals)
    assert len(recording.runs()) == 2


@pytest.mark.parametrize("unit", ["g", None])
def test_what_is_written_is_read_back_exactly(tmp_path, unit):
    z = COUNTS / COUNTS_PER_G if unit else 1e-11 * (COUNTS - COUNTS_PER_G)
    xy = np.stack([z - z.mean()] * 2, axis=1)
    write_floor(tmp_path / "out.csv", FloorRecording(np.arange(len(z)) / 4325, z, unit, xy=xy))
    again = read_floor(tmp_path / "out.csv")
    assert (again.z.tolist(), again.xy.tolist(), again.unit) == (z.tolist(), xy.tolist(), unit)
    assert again.rate_hz == pytest.approx(4325)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        (bytes(range(256)) * 9, {}, "A floor recording is"),
        ("1\n2\n3\n", {}, "no time column.*--rate"),
        ("0,5\n1,5\n", {"rate_hz": 250}, "none of the expected columns"),
        (CLEAN.replace("z", "x"), {}, "no column z"),
        (CLEAN.replace(".", ","), {}, "not a table"),
        (CLEAN.replace("0.999", "0,999"), {}, "line 3: there are more than 2"),
        ("Trial 1\n" + CLEAN.replace("0.999", "?"), {}, "line 4: z holds '\\?'"),
        ("z\n2,048\n998.5\n", {"rate_hz": 250}, "line 2: z holds '2,048'"),
        ("z\n817\n2,048\n", {"rate_hz": 250}, "line 3: z seems to have a thousands"),
        ("time;z\n0;-1.024\n0,004;817\n", {}, "line 2: z seems to have a thousands"),
        ("time,z,az\n0,1,1\n0.004,1,1", {}, "both z and az"),
        (CLEAN.replace("7.00", ""), {}, "4 s apart.*seconds"),
        (CLEAN.replace("7.008", "1"), {}, "line 4: time goes backwards"),
        (CLEAN, {"rate_hz": float("nan")}, "Give a --rate between"),
        (CLEAN, {"units": "V"}, "raw for any other"),
        ("z\n9.8\n9.81\n", {"rate_hz": 250, "units": "g"}, "--units m/s2"),
        ("z\n2048\n2050\n", {"rate_hz": 250, "units": "g"}, "--units raw"),
    ],
)
def test_bad_files_are_refused_with_the_remedy(tmp_path, content, options, message):
    with pytest.raises(PisadaError, match=message):
        read(tmp_path, content, **options)


def test_an_original_file_keeps_its_clock_and_says_how_wrong_that_is(tmp_path):
    recording = read_floor(as_file(tmp_path / "S1_01.csv", polled(COUNTS, 17_155)))
    assert (len(recording.z), recording.unit) == (17_155, "g")
    assert recording.rate_hz == pytest.approx(857.7, abs=0.01)
    (warning,) = recording.warnings
    assert "-4 to +8 %" in warning


def test_collapsing_the_repeats_gives_back_every_conversion(tmp_path):
    assert (np.diff(COUNTS) == 0).sum() > 10  # equal neighbours must stay two samples
    true = on_sensor_clock(read_floor(as_file(tmp_path / "in.csv", polled(COUNTS, 17_155))))
    assert len(true.z) == 4971  # the 20 nominal seconds take 19.88 s to send
    assert true.z * COUNTS_PER_G == pytest.approx(COUNTS[: len(true.z)], abs=1e-6)
    assert true.time_s == pytest.approx(np.arange(len(true.z)) / 250)
    assert true.warnings == []


def test_the_sensor_clock_runs_on_through_lost_lines(tmp_path):
    whole = read_floor(as_file(tmp_path / "in.csv", polled(np.arange(5200) + 256_000, 17_155)))
    kept = np.random.default_rng(1).random(17_155) > 0.01
    kept[0], kept[12_000:12_900] = True, False
    true = on_sensor_clock(FloorRecording(whole.time_s[kept], whole.z[kept]))
    assert true.time_s == pytest.approx((true.z - 1) * COUNTS_PER_G / 250, abs=0.013)
    assert len(true.runs()) == 2


def test_a_file_without_repeats_has_no_other_clock(tmp_path):
    recording = read_floor(as_file(tmp_path / "in.csv", COUNTS))
    assert recording.warnings == []
    with pytest.raises(PisadaError, match="no other clock"):
        on_sensor_clock(recording)


@pytest.mark.parametrize("offset", [0, 15_000, -6144, -15_000])
def test_a_sensor_upside_down_is_mended_even_across_the_wrap(tmp_path, offset):
    recording = read_floor(as_file(tmp_path / "in.csv", badly_extended(offset - COUNTS)))
    assert recording.z * COUNTS_PER_G == pytest.approx(offset - COUNTS, abs=1e-3)
    assert recording.unit == "g"
    assert "upside down" in recording.warnings[0]
