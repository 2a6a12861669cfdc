"""Estimates what a model takes on each board. docs/export.md gives the grounds for each figure."""

from dataclasses import dataclass
from typing import NamedTuple

from pisada.errors import PisadaError, require_known
from pisada.export._pack import compile_model, pack
from pisada.export._timing import instructions

_KIB = 1024
FIRMWARE_RAM_BYTES = 144 * _KIB  # its code with every kernel, its buffers, and room for garbage
_FIRMWARE_FLASH_BYTES = 400 * _KIB  # its files, and the least that the log needs
_FLASH_COPIES = 4  # two variants, each old and new during a swap
_SHORTEST_FIFO_MS = 410
_OTHER_WORK_MS = 110  # the rest of the pipeline, and a flash write, before the next drain


class _Board(NamedTuple):
    heap_bytes: int
    disk_bytes: int
    counted_on: str
    clock_hz: float
    cycles_per_instruction: float


_BOARDS = {
    "pico": _Board(192 * _KIB, 1408 * _KIB, "m0plus", 125e6, 1.45),
    "pico2": _Board(448 * _KIB, 2560 * _KIB, "m4f", 150e6, 1.45),
    "esp32": _Board(192 * _KIB, 2048 * _KIB, "m4f", 160e6, 2.0),
}


@dataclass(frozen=True)
class BoardFit:
    """Estimates, each beside the most that the board allows.

    The device file takes `flash_bytes`, and is read into RAM: `ram_bytes` is that and the arena.
    `time_ms` is for one inference on the slowest input.
    """

    board: str
    flash_bytes: int
    flash_limit_bytes: int
    arena_bytes: int
    ram_bytes: int
    ram_limit_bytes: int
    time_ms: float
    time_limit_ms: float

    @property
    def problems(self) -> list[str]:
        """Empty if the model fits."""
        found = []
        if self.ram_bytes > self.ram_limit_bytes:
            found.append(
                f"it needs {self.ram_bytes:,} bytes of RAM, "
                f"and the firmware leaves {self.ram_limit_bytes:,}"
            )
        if self.flash_bytes > self.flash_limit_bytes:
            found.append(
                f"it needs {self.flash_bytes:,} bytes of flash, "
                f"and a model may have {self.flash_limit_bytes:,}"
            )
        if self.time_ms > self.time_limit_ms:
            found.append(
                f"an inference takes up to {self.time_ms:,.0f} ms, and a sensor FIFO of "
                f"{_SHORTEST_FIFO_MS} ms allows {self.time_limit_ms:.0f}"
            )
        return found


def require_fit(tflite: bytes, board: str) -> None:
    """Raise unless the board can run the model. It needs no interpreter, and runs nothing."""
    require_any_fit(board_fits(tflite, len(pack(tflite))), board)


def board_fits(tflite: bytes, file_bytes: int) -> list[BoardFit]:
    compiled = compile_model(tflite)
    arena_bytes = compiled.summary.arena_bytes
    fits = []
    for name, board in _BOARDS.items():
        cycles = instructions(compiled.steps, board.counted_on) * board.cycles_per_instruction
        fit = BoardFit(
            board=name,
            flash_bytes=file_bytes,
            flash_limit_bytes=(board.disk_bytes - _FIRMWARE_FLASH_BYTES) // _FLASH_COPIES,
            arena_bytes=arena_bytes,
            ram_bytes=file_bytes + arena_bytes,
            ram_limit_bytes=board.heap_bytes - FIRMWARE_RAM_BYTES,
            time_ms=1000 * cycles / board.clock_hz,
            time_limit_ms=_SHORTEST_FIFO_MS - _OTHER_WORK_MS,
        )
        fits.append(fit)
    return fits


def require_any_fit(fits: list[BoardFit], board: str | None) -> None:
    """Raise unless the model fits `board`, or with None at least one board."""
    if board is not None:
        require_known("board", board, _BOARDS)
    asked = [fit for fit in fits if board in (None, fit.board)]
    if all(fit.problems for fit in asked):
        causes = " ".join(f"On the {fit.board}, {'; '.join(fit.problems)}." for fit in asked)
        others = " or ".join(fit.board for fit in fits if not fit.problems)
        raise PisadaError(
            f"The model is too big for {f'the {board}' if board else 'every board'}, by estimate. "
            f"{causes} Use fewer or smaller layers{others and f', or the {others}'}."
        )
