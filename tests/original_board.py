"""A simulated board with the original floor firmware: its lines, and a port that speaks them."""

import os
import select
import threading
import tty
from contextlib import contextmanager

import numpy as np

COUNTS_PER_G = 256_000
MS_PER_LINE = 1.165908826
_BYTES_PER_S = 11_520


def polled(counts, count):
    """What `count` lines hold, when a 250 Hz sensor is polled as fast as lines are sent."""
    lengths = [len(f"{counter},256000\r\n") for counter in range(count)]
    sent_s = np.cumsum([0, *lengths[:-1]]) / _BYTES_PER_S
    return counts[(250 * sent_s).astype(int)]


def as_lines(values, separator=",", first=0):
    return [f"{first + n}{separator}{value}\r\n".encode() for n, value in enumerate(values)]


def as_file(path, values):
    rows = [f"{n * MS_PER_LINE},{value / COUNTS_PER_G}\n" for n, value in enumerate(values)]
    path.write_text("t(ms),Acel\n" + "".join(rows))
    return path


def badly_extended(counts):
    """The printed sign extension, which fills all above the low 16 bits of a negative sample."""
    return np.where(counts < 0, counts | ~0xFFFF, counts)


@contextmanager
def original_board(lines, *, deaf_to=0, unplugged=None):
    """Yields a port. The board misses the first `deaf_to` starts, as one in its bootloader does.

    After its `lines` it falls silent, and its cable is pulled once the event `unplugged` is set.
    """
    board, port = os.openpty()
    tty.setraw(port)
    os.set_blocking(board, False)
    done = unplugged or threading.Event()

    def run():
        heard, left = b"", memoryview(b"".join(lines))
        while not done.is_set():
            sending = [board] if heard.count(b"a") > deaf_to and left else []
            readable, writable, _ = select.select([board], sending, [], 0.02)
            heard += os.read(board, 64) if readable else b""
            left = left[os.write(board, left[:501]) :] if writable else left
        os.close(board)

    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield os.ttyname(port)
    finally:
        done.set()
        thread.join()
        os.close(port)
