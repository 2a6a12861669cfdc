"""The link over a simulated radio bridge, on the virtual board."""

from itertools import islice

import numpy as np
import pytest

from pisada import capture
from pisada.board import Setup, board_status, flash, link, sync
from pisada.errors import PisadaError
from pisada.reader import read_recording
from tests.system.radio import Radio
from tests.system.support import logged_blocks, walk, wear
from tests.system.test_record import assert_true_to_the_clock_face, clock_face


def test_a_slow_and_bad_line_syncs_all_and_costs_the_sensor_nothing(
    flashed_board, study, tmp_path, monkeypatch
):
    """A whole reply takes over a second here, and this sensor's FIFO lasts 0.4 s."""
    pins = {"radio_bus": 0, "radio_baud": 9600}
    board = flashed_board(walk(300).recording, "wrist", sensor="mpu6500", pins=pins)
    wear(board, 340)
    by_cable = board_status(board.port, clock=board.clock)
    assert by_cable["radio"] == {"baud": 9600, "in_use": False, "problem": None}

    with Radio(board, 9600, lag_s=0.04, byte_faults=1.5e-3) as radio:
        result = sync(study, radio.port, clock=board.clock)
        assert result.pulled_bytes > 1500
        assert not result.warnings
        assert radio.faults > 3

        radio.byte_faults = 0
        with pytest.raises(PisadaError, match="9600 baud, and these samples need 18"):
            capture.record(capture.Plan("ana", ["a"], 1), tmp_path, radio.port)
        samples, status = list(islice(capture.watch(radio.port), 3))[-1]
        assert len(samples) > 0
        assert status["radio"]["in_use"]

        monkeypatch.setattr(link, "_RADIO_PATIENCE_S", 0.1)
        with link.Link(radio.port) as connection:
            connection.status()
            radio.packet_losses = 1
            with pytest.raises(PisadaError, match=r"radio link .* broke"):
                connection.status()

    assert board_status(board.port, clock=board.clock)["breaks"] == 0
    (stretch,) = study.stretches()
    assert stretch.timeline.steps == by_cable["pipeline"]["steps"] > 400
    numbers = [block.number for block in logged_blocks(study)]
    assert numbers == list(range(len(numbers)))


def test_a_recording_over_a_lossy_line_is_whole(flashed_board, tmp_path):
    board = flashed_board(clock_face(200), "wrist", board="esp32", pins={"radio_bus": 2})
    wear(board, 40)
    with Radio(board, 115_200, lag_s=0.06, byte_faults=4e-4, packet_losses=0.02) as radio:
        saved = capture.record(capture.Plan("ana", ["a"], 7), tmp_path, radio.port)
        assert radio.faults > 3
    recording = read_recording(saved.file)
    assert recording.time_s[-1] > 6.9
    assert np.diff(recording.time_s).max() < 0.012
    assert_true_to_the_clock_face(recording)


def test_the_uart_is_off_unless_asked_for(flashed_board, monkeypatch):
    board = flashed_board(placement="wrist")
    monkeypatch.setattr(link, "_REPLY_TIMEOUT_S", 0.2)
    with Radio(board, 115_200, lag_s=0) as radio:
        with pytest.raises(PisadaError, match=r"No Pisada firmware answers.*baud rate"):
            board_status(radio.port)
        with pytest.raises(PisadaError, match="flashed over its USB cable"):
            flash(Setup("wrist"), radio.port)


@pytest.mark.parametrize("port", ["COM3@", "COM3@fast", "@9600", "COM3@0"])
def test_a_baud_rate_that_is_none(port):
    with pytest.raises(PisadaError, match="as in /dev/ttyUSB0@57600"):
        board_status(port)
