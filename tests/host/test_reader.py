import json

import numpy as np
import pytest

from pisada.analysis import analyze
from pisada.errors import PisadaError
from pisada.reader import read_for, read_recording, write_recording
from pisada.recording import Recording
from pisada.settings import Settings
from pisada.simulated_walk import Stretch, simulate
from tests.support import pisada

CLEAN = "time,ax,ay,az\n5.00,1.0,0.1,0\n5.02,0.9,0.2,0\n5.04,1.1,0.3,0\n"
WALK = simulate("waist", [Stretch("standing", 5), Stretch("walking", 40), Stretch("standing", 5)])


def read(tmp_path, content, **options):
    (tmp_path / "in.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_recording(tmp_path / "in.csv", **options)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n") + "\r\n\r\n",
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , ").upper(),
        "az,note,ay,ax,time\n0,a,0.1,1.0,5.00\n0,b,0.2,0.9,5.02\n0,c,0.3,1.1,5.04",
    ],
)
def test_forms_of_one_file(tmp_path, content):
    recording = read(tmp_path, content)
    assert recording.time_s == pytest.approx([0, 0.02, 0.04])
    assert recording.accel_g.tolist() == [[1, 0.1, 0], [0.9, 0.2, 0], [1.1, 0.3, 0]]
    assert recording.gyro_dps is None


def test_a_stamp_that_stalls_or_slips_back_is_left_out(tmp_path):
    recording = read(tmp_path, CLEAN + "5.04,1,1,1\n5.03,1,1,1\n5.06,1,0,0\n5.08,1,0,0\n")
    assert recording.time_s == pytest.approx([0, 0.02, 0.04, 0.06, 0.08])
    assert "2 row(s)" in recording.warnings[0]


def test_rate_and_units(tmp_path):
    content = "ax,ay,az,gx,gy,gz\n" + "9.80665,0,0,3.14159265,0,0\n" * 3
    recording = read(tmp_path, content, rate_hz=25, units="m/s^2,rad/s")
    assert recording.time_s[2] == 0.08
    assert (recording.accel_g[0, 0], recording.gyro_dps[0, 0]) == pytest.approx((1, 180))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (bytes(range(256)) * 9, "A recording is a CSV file"),
        ("time,ax,ay,az\n", "fewer than two rows"),
        (CLEAN.replace("time", "t"), "no time column.*--rate"),
        (CLEAN.replace("az", "gz"), "no column az"),
        (CLEAN.replace("ay", "AX"), "two columns named ax"),
        (CLEAN.replace("0.9", "n/a"), "line 3: ax holds 'n/a'"),
        (CLEAN.replace("0.9", "NaN"), "line 3: ax holds 'NaN'"),
        (CLEAN.replace("5.04", "4"), "line 4: time goes backwards"),
        (CLEAN.replace("5.0", "50"), "2 s apart.*seconds"),
        ("time,ax,ay,az\n0,9.8,0,0\n0.02,9.8,0,0", "--units m/s2"),
        ("time,ax,ay,az\n0,0.01,0,0\n0.02,0.02,0,0", "gravity included"),
    ],
)
def test_bad_files_are_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(PisadaError, match=message):
        read(tmp_path, content)


def test_radians_taken_for_degrees_are_noticed(tmp_path):
    walk = WALK.recording
    write_recording(
        tmp_path / "in.csv", Recording(walk.time_s, walk.accel_g, np.radians(walk.gyro_dps))
    )
    assert "--units rad/s" in read_recording(tmp_path / "in.csv").warnings[0]
    assert not read_recording(tmp_path / "in.csv", units="rad/s").warnings


def test_a_gap_is_reported_and_holds_no_steps():
    walk = WALK.recording
    kept = (walk.time_s < 20) | (walk.time_s >= 30)
    analysis = analyze(
        Recording(walk.time_s[kept], walk.accel_g[kept], walk.gyro_dps[kept]), "waist"
    )
    assert [(gap.start_s, gap.end_s) for gap in analysis.gaps] == [(20, 30)]
    assert "10.0 s have no samples" in analysis.warnings[0]
    true_s = WALK.step_times_s[(WALK.step_times_s < 20) | (WALK.step_times_s > 30)]
    assert analysis.steps == pytest.approx(len(true_s), abs=2)
    assert not [s for s in analysis.step_times_s if 20 < s < 30]
    assert not [a for a in analysis.activities if a.start_s < 25 < a.end_s]


def test_analyze_prints_a_line_for_each_good_file(tmp_path):
    write_recording(tmp_path / "a.csv", WALK.recording)
    write_recording(tmp_path / "b.csv", Recording(WALK.recording.time_s, WALK.recording.accel_g))
    done = pisada(
        "analyze", "a.csv", "lost.csv", "b.csv", "--placement", "waist", "--json", cwd=tmp_path
    )
    assert done.returncode == 1
    assert "lost.csv: cannot be read" in done.stderr
    first, second = map(json.loads, done.stdout.splitlines())
    assert (first["file"], first["duration_s"], first["rate_hz"], first["warnings"]) == (
        "a.csv",
        50,
        100,
        [],
    )
    assert first["steps"] == second["steps"] == pytest.approx(len(WALK.step_times_s), abs=1)
    assert "accelerometer-only" in second["warnings"][0]
    assert (second["activities"][0]["start_s"], second["activities"][-1]["end_s"]) == (0, 50)

    wrist = json.loads(
        pisada(
            "analyze", "a.csv", "--placement", "wrist", "--up", "-x", "--json", cwd=tmp_path
        ).stdout
    )
    assert "activities" not in wrist
    assert pisada("analyze", "a.csv", "--placement", "hat", cwd=tmp_path).returncode == 2


NGIMU = (
    "Time (s),Gyroscope X (deg/s),Gyroscope Y (deg/s),Gyroscope Z (deg/s),Accelerometer X (g),"
    "Accelerometer Y (g),Accelerometer Z (g),Magnetometer X (uT),Magnetometer Y (uT),"
    "Magnetometer Z (uT),Barometer (hPa)\r\n"
    "0,10,20,30,1,0.1,0.2,5,5,5,990\r\n0.01,11,21,31,0.9,0.2,0.3,5,5,5,990\r\n"
)


def test_an_ngimu_export_is_read_by_its_file_or_either_folder(tmp_path):
    logger = tmp_path / "session" / "NGIMU - 003D"
    logger.mkdir(parents=True)
    (logger / "sensors.csv").write_text(NGIMU)
    for path in (logger / "sensors.csv", logger, logger.parent):
        recording = read_recording(path)
        assert recording.time_s.tolist() == [0, 0.01]
        assert recording.accel_g.tolist() == [[1, 0.1, 0.2], [0.9, 0.2, 0.3]]
        assert recording.gyro_dps.tolist() == [[10, 20, 30], [11, 21, 31]]

    (logger.parent / "other").mkdir()
    with pytest.raises(PisadaError, match=r"no NGIMU sensors\.csv"):
        read_recording(logger.parent / "other")
    (logger.parent / "other" / "sensors.csv").write_text(NGIMU)
    with pytest.raises(PisadaError, match="several recordings: 'NGIMU - 003D', 'other'"):
        read_recording(logger.parent)


def test_only_a_leg_can_do_without_gravity(tmp_path):
    file = tmp_path / "in.csv"
    file.write_text("time,ax,ay,az,gx,gy,gz\n0,0,0.01,0,1,0,0\n0.01,0.2,0,0,50,0,0\n")
    assert read_for("foot", file).lacks_gravity()
    with pytest.raises(PisadaError, match="with gravity included"):
        read_for("waist", file)
    file.write_text("time,ax,ay,az,gx,gy,gz\n0,0,9.8,0,1,0,0\n0.01,2,9.8,0,50,0,0\n")
    with pytest.raises(PisadaError, match="give --units m/s2"):
        read_for("foot", file)


@pytest.mark.parametrize(
    ("placement", "choices", "message"),
    [
        ("waist", {"settings": Settings(side="left")}, "--side is for the ankle or foot"),
        ("ankle", {"settings": Settings(threshold=1)}, "--threshold is for the floor"),
        ("ankle", {"settings": Settings(side="up")}, "Choose one of left, right"),
        ("ankle", {"model": "folder"}, "runs no model"),
        ("floor", {"settings": Settings(threshold=0)}, "above zero"),
        ("floor", {"settings": Settings(spacing=0.3)}, "only with --procedure published"),
        ("floor", {"up": "x"}, "only Z is read"),
        ("floor", {}, "no recording from the floor"),
    ],
)
def test_a_choice_that_the_placement_does_not_have_is_refused(placement, choices, message):
    with pytest.raises(PisadaError, match=message):
        analyze(WALK.recording, placement, **choices)
