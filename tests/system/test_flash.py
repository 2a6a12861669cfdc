import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import serial

from pisada.board import Setup, board_status, flash, ports, repl
from pisada.errors import PisadaError
from pisada.export import _fit
from pisada.resources import MODELS
from tests.support import pisada
from tests.system.support import mpremote, synced, wear


def test_flashing_again_keeps_the_log_and_removes_stale_code(flashed_board, study, tmp_path):
    board = flashed_board()
    wear(board, 90)
    steps = board_status(board.port, clock=board.clock)["pipeline"]["steps"]
    (tmp_path / "app.py").write_text("raise SystemError")
    mpremote(board, "cp", tmp_path / "app.py", ":lib/pisada_device/app.py")

    status = flash(Setup("wrist"), board.port, clock=board.clock)
    assert (status["placement"], status["boot"], status["measuring"]) == ("wrist", 2, True)
    first = synced(study, board)[0]
    assert first.timeline.steps == steps > 100
    assert first.setup["placement"] == "waist"
    listing = mpremote(board, "ls", "/", "lib/pisada_device")
    assert "modules" in listing
    assert "app.py" not in listing
    assert "model.bin" not in listing


def test_the_flash_tool_with_other_pins(blank_board):
    board = blank_board(pins={"i2c_sda": 8, "i2c_scl": 9})
    tool = [Path(__file__).parents[2] / "tools" / "flash", board.port, "--placement", "waist"]
    missing = subprocess.run(tool, capture_output=True, text=True)
    assert missing.returncode == 1
    assert "Nothing answers on I2C (SCL 5, SDA 4)" in missing.stderr
    assert "--pin" in missing.stderr
    found = subprocess.run(
        [*tool, "--pin", "i2c_sda=8", "--pin", "i2c_scl=9"], capture_output=True, text=True
    )
    assert found.returncode == 0
    assert "lsm6dsox" in found.stdout


def test_a_wrong_sensor_or_board_is_named(blank_board):
    board = blank_board(sensor="mpu6050")
    with pytest.raises(PisadaError, match=r"Found an mpu6050, not an adxl355.*--sensor"):
        flash(Setup("waist", sensor="adxl355"), board.port)
    with pytest.raises(PisadaError, match="RP2040, not a esp32"):
        flash(Setup("waist", board="esp32"), board.port)


def test_a_bad_call_leaves_the_board_measuring(flashed_board, tmp_path):
    board = flashed_board()
    for setup in (
        Setup("waist", model=tmp_path),
        Setup("waist", pins={"i2c_sda": "5"}),
        Setup("waist", board="pico2"),
    ):
        with pytest.raises(PisadaError):
            flash(setup, board.port)
        board.wait_until(board.clock() + 1)
        assert board_status(board.port)["measuring"]


def test_a_model_too_big_for_the_board_is_not_flashed(blank_board, monkeypatch):
    monkeypatch.setattr(_fit, "FIRMWARE_RAM_BYTES", 190 * 1024)
    board = blank_board()
    with pytest.raises(PisadaError, match="too big for the pico"):
        flash(Setup("waist"), board.port)
    assert "model.bin" not in mpremote(board, "ls")


def test_a_model_that_needs_a_gyroscope_on_a_board_without_one(blank_board, tmp_path):
    ignore = shutil.ignore_patterns("accel-only")
    model = shutil.copytree(MODELS / "waist", tmp_path / "model", ignore=ignore)
    with pytest.raises(PisadaError, match="needs a gyroscope"):
        flash(Setup("waist", model=model), blank_board(sensor="adxl355").port)


def test_a_damaged_model_shows_in_status(flashed_board):
    board = flashed_board()
    mpremote(board, "exec", "f = open('model.bin', 'r+b'); f.seek(900); f.write(b'rot'); f.close()")
    board.cut_power(1)
    board.wait_until(board.clock() + 1)
    status = board_status(board.port)
    assert not status["measuring"]
    assert "pisada flash" in status["warnings"][0]


def test_a_copy_that_arrives_damaged_is_noticed(blank_board, monkeypatch):
    write = repl.SerialTransport.fs_writefile
    monkeypatch.setattr(
        repl.SerialTransport, "fs_writefile", lambda self, path, data: write(self, path, data[:-1])
    )
    with pytest.raises(PisadaError, match="damaged on its way"):
        flash(Setup("wrist"), blank_board().port)


def test_a_cable_pulled_while_flashing_leaves_no_half_firmware(blank_board, monkeypatch):
    monkeypatch.setattr(repl, "_SILENCE_TIMEOUT_S", 1)
    board = blank_board()
    board.processor.cable_bytes = 3000
    with pytest.raises(PisadaError, match="broke while flashing"):
        flash(Setup("wrist"), board.port)
    board.processor.cable_bytes = None
    board.cut_power(1)
    assert "main.py" not in mpremote(board, "ls")
    assert flash(Setup("wrist"), board.port)["measuring"]


def test_no_board(monkeypatch, tmp_path):
    done = pisada("flash", tmp_path / "ttyACM0", "--placement", "waist")
    assert done.returncode == 1
    assert "No board at" in done.stderr
    monkeypatch.setattr(ports.list_ports, "comports", list)
    with pytest.raises(PisadaError, match=r"No board found.*cable"):
        board_status()


def test_a_busy_port(blank_board):
    board = blank_board()
    with serial.Serial(board.port, exclusive=True):
        for call in (lambda: flash(Setup("waist"), board.port), lambda: board_status(board.port)):
            with pytest.raises(PisadaError, match=r"is busy\. Close"):
                call()


def test_no_firmware(blank_board, tmp_path):
    done = pisada("sync", blank_board().port, cwd=tmp_path)
    assert not list(tmp_path.iterdir())
    assert done.returncode == 1
    assert "pisada flash" in done.stderr


def test_no_micropython():
    silent_end, device = os.openpty()
    done = pisada("flash", os.ttyname(device), "--placement", "waist")
    os.close(silent_end)
    os.close(device)
    assert done.returncode == 1
    assert "No MicroPython answers" in done.stderr
    assert "--micropython IMAGE" in done.stderr
    assert done.stdout == ""


def test_the_simulate_command_serves_the_other_commands(micropython, tmp_path):
    command = [sys.executable, "-m", "pisada", "simulate", "--placement", "waist"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as board:
        try:
            port = board.stdout.readline().strip()
            assert "simulated walk" in board.stderr.readline()
            assert any("has ended" in line for line in board.stderr)
            assert "measuring" in pisada("status", port).stdout
            for arguments in (
                ("sync", port),
                ("study", "person", "P01"),
                ("study", "wear", "P01"),
                ("report", "--person", "P01"),
            ):
                assert pisada(*arguments, cwd=tmp_path).returncode == 0
        finally:
            board.terminate()
    assert board.returncode == 0
    report = (tmp_path / "report.html").read_text()
    assert "3 walking bouts" in report
    assert 'class="caution"' not in report
