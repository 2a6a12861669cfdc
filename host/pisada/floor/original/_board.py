"""Records from a board that runs the original firmware.

It is silent until it gets an `a`, and then sends lines of `counter,raw` until it is reset.
"""

import math
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np
import serial

from pisada.board.ports import find_port, open_port
from pisada.errors import PisadaError, writing
from pisada.floor._original_samples import (
    COUNTS_PER_G,
    HEADER,
    MS_PER_LINE,
    NOMINAL_RATE_HZ,
    with_sign_mended,
)
from pisada.floor.original._lines import Lines
from pisada.labels import Segment, append_labels

TRIAL_S = 20.0

_ASK_EVERY_S = 0.5  # a board that is still starting does not hear
_START_PATIENCE_S = 5
_SILENCE_S = 2


@dataclass(frozen=True)
class Trial:
    """A new recording. `missing_lines` are those that its counter skips, broken ones included."""

    file: Path
    duration_s: float
    broken_lines: int
    missing_lines: int
    warnings: list[str]


def record_trial(
    subject: str,
    folder: Path | str,
    port: str | None = None,
    *,
    label: str | None = None,
    seconds: float = TRIAL_S,
    delay_s: float = 5,
    progress: Callable[[float], None] = lambda _: None,
) -> Trial:
    """Record the subject's next trial, as `S30_01.csv` for 30 or `ana_01.csv` for ana.

    What has arrived is saved, come what may. With a `label`, it is added to the folder's
    labels.csv. `progress` is given the seconds recorded, which are negative during the delay.
    Ctrl-C ends the trial early.
    """
    if not subject.strip() or (label is not None and not label.strip()):
        raise PisadaError("A --subject or --label is empty. Give it a name.")
    if not (0 < seconds < 1e6 and 0 <= delay_s < 1e6):
        raise PisadaError("Give --seconds above zero, and --delay from zero, in seconds.")
    folder, lines, failure = Path(folder), Lines(), None
    with open_port(find_port(port)) as connection:
        path, file = _create(folder, subject, with_labels=label is not None)
        try:
            with file:
                _wait(connection, delay_s, progress)
                _follow(connection, lines, math.ceil(seconds * NOMINAL_RATE_HZ) + 1, file, progress)
        except KeyboardInterrupt:
            pass
        except PisadaError as error:
            failure = str(error)
        except OSError as error:
            failure = f"The file could not be written ({error.strerror}). Make room."

    trial = _save(path, lines)
    if not trial:
        path.unlink()
        raise PisadaError(failure or "It was stopped before anything was recorded. Start again.")
    if label is not None:
        append_labels(folder / "labels.csv", [Segment(path, subject.strip(), label.strip())])
    if failure:
        raise PisadaError(
            " ".join(
                [
                    f"The trial broke off after {trial.duration_s:.1f} s, which are in {path}.",
                    *trial.warnings,
                    failure,
                ]
            )
        )
    return trial


def _create(folder: Path, subject: str, with_labels: bool) -> tuple[Path, TextIO]:
    """Before anyone has walked for nothing, and never over an earlier trial."""
    name = re.sub(r"[^\w-]+", "_", subject.strip())[:40]
    name = f"S{name}" if name[0].isdecimal() else name
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        if with_labels:
            append_labels(folder / "labels.csv", [])
        taken = [path.stem.rpartition("_")[2] for path in folder.glob(f"{name}_*.csv")]
        last = max((int(trial) for trial in taken if trial.isdecimal()), default=0)
        path = folder / f"{name}_{last + 1:02d}.csv"
        return path, path.open("x", encoding="ascii")


def _wait(connection: serial.Serial, delay_s: float, progress: Callable[[float], None]) -> None:
    """A board that was not reset is still sending, and that is thrown away."""
    until = time.monotonic() + delay_s
    while (left_s := until - time.monotonic()) > 0:
        progress(-left_s)
        _exchange(connection)


def _exchange(connection: serial.Serial, sent: bytes = b"") -> bytes:
    try:
        if sent:
            connection.write(sent)
        # Asking for more would lose what had come, should the link break before the rest.
        return connection.read(max(connection.in_waiting, 1))
    except OSError:
        raise PisadaError(f"The link to {connection.port} broke. Check the cable.") from None


def _follow(
    connection: serial.Serial,
    lines: Lines,
    wanted: int,
    file: TextIO,
    progress: Callable[[float], None],
) -> None:
    """Rows go to the file as they come, so that even a killed program leaves them."""
    file.write(",".join(HEADER) + "\n")
    heard_at, asked_at = time.monotonic(), -math.inf
    while len(lines) < wanted:
        now, before = time.monotonic(), len(lines)
        asks = not before and now - asked_at > _ASK_EVERY_S
        asked_at = now if asks else asked_at
        received = _exchange(connection, b"a" if asks else b"")
        file.writelines(_row(n, raw / COUNTS_PER_G) for n, raw in lines.add(received, wanted))
        file.flush()
        if len(lines) > before:
            heard_at = now
            progress(len(lines) / NOMINAL_RATE_HZ)
        elif now - heard_at > (_SILENCE_S if before else _START_PATIENCE_S):
            raise PisadaError(
                "The board has stopped sending. Check its power and its cable."
                if before
                else f"Nothing on {connection.port} answers `a` with lines of `counter,raw`. "
                "Check the port. A board with Pisada's firmware takes `pisada record`."
            )


def _row(number: int, z_g: float) -> str:
    return f"{number * MS_PER_LINE:.6f},{z_g:.11f}\n"  # 11 places hold every count exactly


def _save(path: Path, lines: Lines) -> Trial | None:
    """Replaces the rows that were written on the way by those that hold up in hindsight."""
    numbers, raw = lines.sound()
    if len(numbers) < 2:
        return None
    warnings: list[str] = []
    z_g = with_sign_mended(raw / COUNTS_PER_G, warnings)
    broken = lines.unreadable + len(lines) - len(numbers)
    skipped = np.diff(numbers) - 1
    if broken:
        warnings.append(f"{broken} broken line(s) were left out.")
    if skipped.any():
        warnings.append(
            f"The counter skips {skipped.sum()} line(s) in {np.count_nonzero(skipped)} place(s), "
            f"at most {skipped.max() * MS_PER_LINE:.0f} ms at once. The time column does too."
        )
    if np.ptp(raw) == 0:
        warnings.append(
            f"Every sample is {raw[0]}, so the sensor is not measuring. Check its wires."
        )
    partial = path.with_suffix(".part")
    try:
        rows = map(_row, numbers.tolist(), z_g.tolist())
        partial.write_text(",".join(HEADER) + "\n" + "".join(rows), encoding="ascii")
        partial.replace(path)
    except OSError as error:
        partial.unlink(missing_ok=True)
        warnings.append(
            f"The file could not be tidied ({error.strerror}): broken lines may remain."
        )
    return Trial(path, float(numbers[-1]) / NOMINAL_RATE_HZ, broken, int(skipped.sum()), warnings)
