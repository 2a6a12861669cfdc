import threading

import numpy as np
import pytest

from pisada.errors import PisadaError
from pisada.floor.original import _board, record_trial
from pisada.floor.reader import read_floor
from pisada.labels import read_labels
from tests.original_board import (
    COUNTS_PER_G,
    MS_PER_LINE,
    as_lines,
    badly_extended,
    original_board,
    polled,
)
from tests.support import pisada

COUNTS = COUNTS_PER_G + np.random.default_rng(0).normal(0, 50, 5300).round().astype(int)
VALUES = polled(COUNTS, 17_300)
SECOND = 859  # lines


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(_board, "_SILENCE_S", 0.3)
    monkeypatch.setattr(_board, "_START_PATIENCE_S", 0.3)


def saved(file):
    """The value of each line, by its number."""
    recording = read_floor(file)
    numbers = np.rint(1000 * recording.time_s / MS_PER_LINE).astype(int)
    return dict(zip(numbers.tolist(), np.rint(recording.z * COUNTS_PER_G).tolist(), strict=True))


def record(folder, lines, **board):
    with original_board(lines, **board) as port:
        return record_trial("30", folder, port, seconds=1, delay_s=0)


def test_the_command_records_a_trial_as_the_original_logger_does(tmp_path):
    (tmp_path / "S30_09.csv").write_text("earlier")
    with original_board(as_lines(VALUES), deaf_to=1) as port:
        options = "--subject", 30, "--label", "slow", "--delay", 0.1, "--out", tmp_path
        done = pisada("floor", "record", port, *options)
    assert (done.returncode, "Warning" in done.stderr) == (0, False)
    file = tmp_path / "S30_10.csv"
    assert str(file) in done.stdout
    assert file.read_text().startswith("t(ms),Acel\n")
    assert saved(file) == dict(enumerate(VALUES[:17_155]))
    (segment,) = read_labels(tmp_path / "labels.csv")
    assert (segment.file.name, segment.subject, segment.label) == (file.name, "30", "slow")


@pytest.mark.parametrize("separator", [",", "-"])
@pytest.mark.parametrize("sent", [VALUES, -VALUES, badly_extended(-VALUES)])
def test_both_separators_and_either_way_up(tmp_path, separator, sent):
    trial = record(tmp_path, as_lines(sent, separator))
    assert saved(trial.file) == dict(enumerate(np.sign(sent[0]) * VALUES[:SECOND]))
    assert len(trial.warnings) == (-COUNTS_PER_G / 2 < sent[0] < 0)


def test_broken_lines_are_left_out_and_gaps_are_told(tmp_path):
    lines = as_lines(VALUES)
    lines[100] = b"\xff\x00garbage\r\n"
    lines[200] = lines[200][:-3] + b"\r\n"  # a digit of the value is lost
    lines[300] = b"3900" + lines[300][3:]
    lines[400] = lines[400][:-2]  # runs into the next
    lines[500] = f"500,{VALUES[500] + 1000}\r\n".encode()  # plausible, but not repeated
    lines[550] = b"550,999999\r\n"
    del lines[600:700]
    trial = record(tmp_path, lines)
    lost = {100, 200, 300, 400, 401, 500, 550, *range(600, 700)}
    found = saved(trial.file)
    assert found == {n: VALUES[n] for n in range(max(found) + 1) if n not in lost}
    assert (trial.broken_lines, trial.missing_lines) == (6, len(lost))
    assert "107 line(s) in 7 place(s), at most 117 ms" in trial.warnings[1]


def test_a_board_in_mid_line_whose_counter_runs_over(tmp_path):
    lines = as_lines(VALUES[:268], "-", 32_500) + as_lines(VALUES[268:], "-", -32_768)
    trial = record(tmp_path, [b"99-256000\r\n", *lines])
    assert saved(trial.file) == dict(enumerate(VALUES[: SECOND - 1]))


@pytest.mark.parametrize("mishap", ["stopped sending", "link to .* broke", "Ctrl-C", "a bug"])
def test_what_arrived_is_saved(tmp_path, impatient, mishap):
    unplugged = threading.Event()

    def progress(seconds):
        if seconds > 0.582 and mishap != "stopped sending":
            unplugged.set()
            if error := {"Ctrl-C": KeyboardInterrupt, "a bug": SystemExit}.get(mishap):
                raise error

    with original_board(as_lines(VALUES[:500]), unplugged=unplugged) as port:
        if mishap == "Ctrl-C":
            record_trial("ana", tmp_path, port, delay_s=0, progress=progress)
        else:
            error = pytest.raises(PisadaError, match=f"ana_01.csv.*{mishap}")
            with pytest.raises(SystemExit) if mishap == "a bug" else error:
                record_trial("ana", tmp_path, port, delay_s=0, progress=progress)
    first = mishap == "a bug"  # untidied, the file lacks the line that nothing vouches for
    assert saved(tmp_path / "ana_01.csv") == dict(enumerate(VALUES[first:500]))


@pytest.mark.parametrize("lines", [[], [b">>> a" * 1000], [b"Hello\r\n"] * 100])
def test_another_kind_of_board_leaves_no_file(tmp_path, impatient, lines):
    with pytest.raises(PisadaError, match="answers `a`"):
        record(tmp_path, lines)
    assert list(tmp_path.iterdir()) == []


def test_a_dead_sensor_is_noticed(tmp_path):
    assert "not measuring" in record(tmp_path, as_lines([-1] * SECOND)).warnings[-1]
