"""Real avrdude, through Arduino's own bootloaders."""

import shutil
from types import SimpleNamespace

import pytest
from serial.tools import list_ports

from pisada.board import Setup, _avrdude, flash
from pisada.errors import PisadaError
from pisada.settings import Settings
from tests.avr.support import Calendar, synced, take_a_walk
from tools.avr import Uno, serial_port


def test_a_genuine_uno_is_found_flashed_anew_and_keeps_its_running_hour(waist, study, monkeypatch):
    uno = Uno(waist, "mpu6050")
    uno.run(1)
    walked = take_a_walk(uno)
    with serial_port(uno) as port:
        usb = SimpleNamespace(device=port, vid=0x2341, pid=0x0043)
        monkeypatch.setattr(list_ports, "comports", lambda: [usb])
        status = flash(Setup("waist"), clock=Calendar(uno))
    assert (status["board"], status["sensor"], status["boot"]) == ("uno", "mpu6050", 2)
    assert status["measuring"]
    assert [stretch.timeline.steps for stretch in synced(study, uno)] == [walked, 0]


def test_an_old_nano_is_written_at_its_own_speed(tmp_path):
    image = tmp_path / "loop.hex"
    image.write_text(":040000000000FECF2F\n:00000001FF\n")
    uno = Uno(None, bootloader="atmegaboot")
    said = []
    with serial_port(uno) as port:
        _avrdude.write(image, "nano", port, said.append)
    assert uno.flash[:4] == bytes.fromhex("0000fecf")
    assert "57,600" in said[-1]


@pytest.mark.parametrize(
    ("setup", "said"),
    [
        (Setup("wrist", "uno"), "only for the floor, the knee and the waist"),
        (Setup("waist", "nano", "lsm6ds3"), "no driver for the lsm6ds3"),
        (Setup("floor", "uno", "mpu6050"), "nois"),
        (Setup("waist", "uno", pins={"i2c_sda": 3}), "Leave out --pin"),
        (Setup("floor", "uno", settings=Settings(first_foot="left")), "Leave out --first-foot"),
        (Setup("waist", "uno", up="x"), "Leave out --model and --up"),
        (Setup("knee", "uno", use_gyro=False), "Leave out --model, --up and --no-gyro"),
        (Setup("knee", "uno", pins={"heel": "A6"}), "Use one of A0, A1, A2, A3\\."),
        (Setup("knee", "nano", pins={"heel": "A4"}), "A3, A6, A7"),
        (Setup("knee", "uno", pins={"radio_baud": "230400"}), "one of 9600, .* 115200"),
        (Setup("floor", "uno", pins={"radio_baud": "9600"}), "one of 57600, 115200"),
    ],
)
def test_what_it_cannot_do_is_refused_before_the_port_is_touched(setup, said, tmp_path):
    with pytest.raises(PisadaError, match=said):
        flash(setup, str(tmp_path / "no port"))


def test_a_missing_tool_is_named(monkeypatch, tmp_path):
    for program in ("make", "avr-gcc"):
        (tmp_path / program).symlink_to(shutil.which(program))
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(PisadaError, match=r"takes avrdude, which .* apt install"):
        flash(Setup("waist", "uno"), str(tmp_path / "no port"))
