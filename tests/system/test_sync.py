import json

import pytest

from pisada.board import board_status, link, sync
from pisada.errors import PisadaError
from pisada.study import Study
from pisada_device.link import protocol
from tests.support import pisada
from tests.system.support import logged_blocks, mpremote, synced, walk, wear


def status_of(board):
    return board_status(board.port, clock=board.clock)


def test_status_and_sync_do_not_stop_the_measuring(flashed_board, study):
    """With the shallowest FIFO and slow flash, in mid-walk, and twice in a row."""
    simulated = walk(150)
    board = flashed_board(simulated.recording, sensor="mpu6500", erase_ms=80)
    start_s = wear(board, 60)
    for elapsed_s in (100, 190):
        assert status_of(board)["pipeline"]["cadence_spm"] == pytest.approx(110, abs=5)
        synced(study, board)
        synced(study, board)
        board.run_until(start_s + elapsed_s)
    (stretch,) = synced(study, board)
    assert stretch.timeline.gaps == []
    assert len(stretch.timeline.bouts) == 1
    assert stretch.timeline.steps == status_of(board)["pipeline"]["steps"]
    assert stretch.timeline.steps == pytest.approx(len(simulated.step_times_s), abs=2)


def test_a_cable_pulled_anywhere_in_a_sync_loses_and_doubles_nothing(
    flashed_board, study, monkeypatch
):
    board = flashed_board(walk(400).recording)
    start_s = board.start_replay()
    for elapsed_s in (50, 100, 440):
        board.run_until(start_s + elapsed_s)
        with link.Link(board.port) as connection:
            connection.request(protocol.SEAL)
    steps = status_of(board)["pipeline"]["steps"]
    monkeypatch.setattr(link, "_REPLY_TIMEOUT_S", 0.15)
    monkeypatch.setattr(link, "_TRIES", 1)

    pulls = 0
    for cable_bytes in range(0, 100_000, 131):
        board.processor.cable_bytes = cable_bytes
        try:
            sync(study, board.port, clock=board.clock)
            break
        except PisadaError:
            pulls += 1
    monkeypatch.undo()
    board.processor.cable_bytes = None

    assert pulls > 20
    (stretch,) = synced(study, board)
    assert stretch.timeline.steps == len(set(stretch.timeline.step_times_s)) == steps > 700
    numbers = [block.number for block in logged_blocks(study)]
    assert numbers == list(range(len(numbers)))


def test_lost_replies_are_asked_for_again(flashed_board, study, monkeypatch):
    board = flashed_board()
    wear(board, 90)
    await_reply = link.Link._await_reply
    replies = iter(range(10_000))

    def lose_every_other(*arguments):
        reply = await_reply(*arguments)
        return reply if next(replies) % 2 else link._Failure.SILENCE

    monkeypatch.setattr(link.Link, "_await_reply", lose_every_other)
    (stretch,) = synced(study, board)
    assert stretch.timeline.steps == status_of(board)["pipeline"]["steps"] > 100


def test_the_board_frees_only_what_the_host_has(flashed_board, study, tmp_path):
    board = flashed_board()
    wear(board, 90)
    (study.folder / "logs").write_text("in the way")
    with pytest.raises(PisadaError, match="The board has kept its copy"):
        sync(study, board.port, clock=board.clock)
    with link.Link(board.port) as connection:
        listed = connection.request(protocol.NEXT_SEGMENT)
        with pytest.raises(link.RefusedError, match="copy differs"):
            connection.request(protocol.FREE, bytes(8) + listed[8:])
        with pytest.raises(link.RefusedError, match="not a sealed segment"):
            connection.request(protocol.FREE, bytes(8) + b"../main.py")

    kept, freed, late = (Study.create(tmp_path / name, "UTC") for name in ("a", "b", "c"))
    steps = synced(kept, board, keep=True)[0].timeline.steps
    assert synced(freed, board)[0].timeline.steps == steps > 100
    (rest,) = synced(late, board)
    assert rest.timeline.steps == 0
    assert rest.timeline.gaps[0].reason == "log damaged or synced elsewhere"


def test_a_full_log_keeps_its_data_shows_in_status_and_resumes(flashed_board, study, tmp_path):
    board = flashed_board(walk(3200).recording, "wrist", sensor="adxl355")
    (tmp_path / "fill.py").write_text(
        "import os\n"
        "with open('ballast', 'wb') as file:\n"
        "    for _ in range(os.statvfs('/')[3] - 22): file.write(bytes(4080))\n"
    )
    mpremote(board, "run", tmp_path / "fill.py", "+", "reset")
    start_s = wear(board, 3000)

    done = pisada("status", board.port)
    assert "FULL" in done.stdout
    assert "pisada sync" in done.stderr
    full = json.loads(pisada("status", board.port, "--json").stdout)
    assert full["log"]["full"]
    assert not full["measuring"]
    board.cut_power(1)
    board.run_until(start_s + 3100)
    assert status_of(board)["log"]["used_bytes"] == full["log"]["used_bytes"]

    synced(study, board)
    board.run_until(start_s + 3250)
    assert not status_of(board)["log"]["full"]
    _, filled, resumed = synced(study, board)
    assert filled.timeline.steps == full["pipeline"]["steps"] > 2000
    assert filled.last_stop == "log full"
    assert [gap.reason for gap in resumed.timeline.gaps] == ["log full"]
    assert resumed.timeline.steps > 150
