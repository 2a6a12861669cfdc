import contextlib

import pytest

from pisada.board import Setup, flash
from pisada.study import Study
from pisada.virtual.bench import Bench
from pisada.virtual.board import VirtualBoard
from tests.system.support import START_UNIX_S, walk


@pytest.fixture
def blank_board(micropython):
    """`blank_board(recording, **bench)` is a virtual board that has only MicroPython."""
    with contextlib.ExitStack() as boards:

        def make(recording=None, **bench):
            recording = recording or walk(60).recording
            return boards.enter_context(VirtualBoard(recording, Bench(**bench), START_UNIX_S))

        yield make


@pytest.fixture
def flashed_board(blank_board):
    def make(recording=None, placement="waist", model=None, **bench):
        board = blank_board(recording, **bench)
        flash(
            Setup(placement, model=model, pins=bench.get("pins", {})), board.port, clock=board.clock
        )
        return board

    return make


@pytest.fixture
def study(tmp_path):
    return Study.create(tmp_path / "study", "UTC")
