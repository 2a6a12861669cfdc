import functools
import re
import struct
import subprocess

from pisada.board import sync
from pisada.resources import FIRMWARE_C
from pisada.simulated_walk import Stretch, simulate
from pisada_device import records
from pisada_device.link import protocol
from tools.avr import serial_port

START_UNIX_S = 1_774_602_000  # 2026-03-27 09:00 UTC
HOUR_S = 3600
FLASH_BYTES = 30_000
STATIC_RAM_BYTES = 1500
LEAST_STACK_HEADROOM_BYTES = 100


class Calendar:
    """True time for a board, which can also leap ahead without being emulated."""

    def __init__(self, uno):
        self._uno = uno
        self._leapt_s = 0

    def __call__(self):
        return START_UNIX_S + self._uno.now_s + self._leapt_s

    @property
    def elapsed_s(self):
        return self() - START_UNIX_S

    def leap(self, duration_s, board_s=None, settle_s=0.3):
        """Move the board's uptime on, by `board_s` if its clock is to drift."""
        self._kept("uptime.s")[0] += board_s or duration_s
        self._leapt_s += duration_s
        self._uno.run(settle_s)

    def count(self, steps):
        """Add a bout at 100 steps a minute to the running hour, as the pipeline would."""
        if steps:
            self._kept("period.count")[0] += steps
            self._kept("period.groups")[0] += 1
            self._kept("period.detail")[0] += 600 * (steps - 1)

    def _kept(self, field):
        until_asleep(self._uno)
        at, size = _place_in_kept(field)
        return self._uno.variable("kept")[at : at + size].cast({2: "H", 4: "I"}[size])

    def anchor(self):
        boot, uptime_ms = struct.unpack(protocol.UPTIME_LAYOUT, self._uno.request(protocol.UPTIME))
        anchor = struct.pack(protocol.ANCHOR_LAYOUT, boot, uptime_ms, round(1000 * self()))
        self._uno.request(protocol.ANCHOR, anchor)


@functools.cache
def _place_in_kept(field):
    """Its offset and size, as the compiler has them."""
    source = f"""#include <stddef.h>
        #include "kept.h"
        int place[] = {{offsetof(struct kept, {field}), sizeof kept.{field}}};"""
    command = ["avr-gcc", "-mmcu=atmega328p", f"-I{FIRMWARE_C / 'core'}", "-S", "-o-", "-xc", "-"]
    done = subprocess.run(command, input=source, capture_output=True, text=True, check=True)
    return tuple(map(int, re.findall(r"\.word\s+(\d+)", done.stdout)))


def until_asleep(uno):
    while not uno.is_asleep:
        uno.run(0.0007)


def synced(study, uno, calendar=None, **options):
    with serial_port(uno) as port:
        result = sync(study, port, clock=calendar or Calendar(uno), **options)
    assert not any("damage" in warning for warning in result.warnings)
    return study.stretches()


@functools.cache
def _walk():
    plan = [Stretch("standing", 2), Stretch("walking", 10), Stretch("standing", 5)]
    return simulate("waist", plan).recording


def take_a_walk(uno):
    """Returns the number of steps that the board found in it."""
    before = steps_found(uno)
    uno.replay(_walk().accel_g, 1 / _walk().time_s[1])
    uno.run(_walk().time_s[-1])
    assert steps_found(uno) - before > 12
    return steps_found(uno) - before


def steps_found(uno):
    return sum(record.kind in (records.STEP, records.FIRST_STEP) for record in uno.traced)


def last_run(uno):
    """Ends the run by taking the sensor away. Returns its samples, and all that it traced."""
    until_asleep(uno)
    uno.buses.spi = None
    uno.buses.i2c.clear()
    uno.run(1.5)
    start = max(at for at, record in enumerate(uno.traced) if record.kind == records.START)
    traced = uno.traced[start:]
    (stop,) = [record for record in traced if record.kind == records.STOP]
    return [sample.counts for sample in uno.delivered[-stop.values[1] :]], traced


def events(traced):
    return [
        (record.kind, record.time_ms, *(record.values or [0]))
        for record in traced
        if record.kind < records.START
    ]


def assert_fits(elf, uno):
    """Prints the figures too, for `pytest -rP`."""
    sizes = subprocess.run(["avr-size", elf], capture_output=True, text=True, check=True).stdout
    text, data, bss = map(int, sizes.splitlines()[1].split()[:3])
    print(f"{text + data} B of flash, {data + bss} B of RAM, {uno.stack_headroom_bytes} B spare")
    assert text + data <= FLASH_BYTES
    assert data + bss <= STATIC_RAM_BYTES
    assert uno.stack_headroom_bytes >= LEAST_STACK_HEADROOM_BYTES
