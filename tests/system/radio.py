"""A poor radio bridge between a virtual board's UART and a port of the host's."""

import contextlib
import os
import random
import select
import threading
import time
from collections import deque

from pisada.virtual.processor import raw_terminal

PACKET_BYTES = 48


class Radio:
    """Bytes go in packets, paced at `baud` and `lag_s` late.

    `byte_faults` is the share of bytes that are dropped or damaged, and `packet_losses` the share
    of packets that never arrive. Both may be changed at any time.
    """

    def __init__(self, board, baud, lag_s, byte_faults=0.0, packet_losses=0.0):
        self.byte_faults, self.packet_losses = byte_faults, packet_losses
        self.faults = 0
        self._byte_s, self._lag_s = 10 / baud, lag_s
        self._random = random.Random(0)
        self._end, self._device = raw_terminal()
        self.port = f"{os.ttyname(self._device)}@{baud}"
        self._far_ends = {self._end: board.uart, board.uart: self._end}
        self._closing = False
        self._thread = threading.Thread(target=self._carry, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closing = True
        self._thread.join()
        os.close(self._end)
        os.close(self._device)

    def _carry(self):
        on_the_way = {end: deque() for end in self._far_ends}
        busy_until = dict.fromkeys(self._far_ends, 0.0)
        while not self._closing:
            ready, _, _ = select.select(list(self._far_ends), [], [], 0.004)
            now = time.monotonic()
            for end in ready:
                packet = os.read(end, PACKET_BYTES)
                busy_until[end] = max(busy_until[end], now) + len(packet) * self._byte_s
                on_the_way[end].append((busy_until[end] + self._lag_s, self._spoiled(packet)))
            for end, packets in on_the_way.items():
                while packets and packets[0][0] <= now:
                    with contextlib.suppress(BlockingIOError):
                        os.write(self._far_ends[end], packets.popleft()[1])

    def _spoiled(self, packet):
        chance = self._random
        if chance.random() < self.packet_losses:
            self.faults += 1
            return b""
        spoiled = bytearray()
        for byte in packet:
            if chance.random() >= self.byte_faults:
                spoiled.append(byte)
                continue
            self.faults += 1
            if chance.random() < 0.5:
                spoiled.append(byte ^ 1 << chance.randrange(8))
        return bytes(spoiled)
