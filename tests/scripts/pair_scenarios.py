"""Puts the knee's pair of IMUs through one scenario on the bench, and prints the outcome as JSON.

Arguments: the scenario's name, then a file with its options as a JSON object.
"""

import json
import math
import random
import sys

import micropython
from sensor_bench import Bench

from pisada_device import frames, sensors
from pisada_device.pair import search

TURN_US = 500_000
HEEL_PIN = 26


def clock_hand(time_us):
    """The first two rates go round twice a second, so every sample tells when it was taken."""
    angle = 2 * math.pi * (time_us % TURN_US) / TURN_US
    return (0, 0, 1, 1800 * math.cos(angle), 1800 * math.sin(angle), 0)


def told_us(block, at):
    return math.atan2(block[at + 4], block[at + 3]) / (2 * math.pi) * TURN_US


def nearest(apart_us):
    return (apart_us + TURN_US / 2) % TURN_US - TURN_US / 2


class Rig(Bench):
    def __init__(self, names, errors=(0.02, -0.03), heel=False):
        super().__init__(overrides={"heel": HEEL_PIN if heel else None})
        self.world.motion = clock_hand
        first = 0x68 if names[0].startswith("mpu") else 0x6A
        self.chips = [
            self.fit(name, address=first + index, rate_error=errors[index])
            for index, name in enumerate(names)
        ]
        # A triangle, which tells the time within each half turn.
        self.wires.attach_analogue(
            HEEL_PIN, lambda: abs(nearest(self.world.now_us)) / (TURN_US / 2)
        )
        self.pair = search.find(self.pins, None, True)
        self.block = frames.new_block(self.pair.block_frames, self.pair.channels)
        self.restart()

    def restart(self):
        self.pair.restart()
        self.count = self.squares = self.worst_us = self.worst_heel_us = self.longest_us = 0
        self.last_us = None

    def drain(self, pause_ms, stall_ms=0):
        """As the firmware's loop does."""
        self.wait_ms(stall_ms)
        while pause_ms > 0:
            asleep_ms = min(pause_ms, self.pair.tend())
            self.wait_ms(asleep_ms)
            pause_ms -= asleep_ms
        count = self.pair.block_frames
        while count == self.pair.block_frames:
            count = self.pair.read(self.block)
            for at in range(0, 13 * count, 13):
                self.judge(at)

    def judge(self, at):
        thigh_us = told_us(self.block, at)
        error_us = abs(nearest(told_us(self.block, at + 6) - thigh_us))
        self.count += 1
        self.squares += error_us**2
        self.worst_us = max(self.worst_us, error_us)
        if self.last_us is not None:
            self.longest_us = max(self.longest_us, abs(nearest(thigh_us - self.last_us)))
        self.last_us = thigh_us
        if 0.1 < abs(thigh_us) / (TURN_US / 2) < 0.9 and self.count > 3:  # clear of the corners
            heel_us = self.block[at + 12] / 32767 * TURN_US / 2
            self.worst_heel_us = max(self.worst_heel_us, abs(heel_us - abs(thigh_us)))

    def outcome(self):
        return {
            "frames": self.count,
            "rms_ms": math.sqrt(self.squares / self.count) / 1000,
            "worst_ms": self.worst_us / 1000,
            "worst_heel_ms": self.worst_heel_us / 1000,
            "longest_period_ms": self.longest_us / 1000,
        }


def stream(names, errors, seconds, swing=0.0, swing_s=600, stall_ms=0, heel=False):
    """The shank's clock swings by `swing` either way, and one drain in 20 comes after a stall."""
    random.seed(1)
    rig = Rig(names, errors, heel)
    began_us = rig.world.now_us
    while (elapsed_s := (rig.world.now_us - began_us) / 1e6) < seconds:
        if swing:
            rig.chips[1].drift_to(errors[1] + swing * math.sin(2 * math.pi * elapsed_s / swing_s))
        rig.drain(100, stall_ms if random.random() < 0.05 else 0)
    return rig.outcome()


def mishap(names, kind, victim):
    """What the read after it raises, and how well the pair is in step once it is found again."""
    rig = Rig(names)
    chip = rig.chips[victim]
    for _ in range(20):
        rig.drain(100)
    if kind == "brown_out":
        chip.power_cycle()
    elif kind == "unplug":
        rig.wires.disconnect(chip)
    elif kind == "overrun":
        chip.fifo_bytes = 60
    else:  # A sample goes with no flag to show it.
        rig.wait_ms(30)
        chip.read(0)
        chip.fifo.pop(len(chip.encode((0,) * 6, 0)))
    raised = []
    for _ in range(20):
        try:
            rig.drain(100)
        except (sensors.SamplesLost, OSError) as error:
            raised.append(type(error).__name__)
    rig.wires.reconnect(chip)
    chip.fifo_bytes = type(chip).fifo_bytes
    rig.pair = search.find(rig.pins, None, True)
    rig.restart()
    for _ in range(10):
        rig.drain(100)
    return {"raised": raised, "afterwards": rig.outcome()}


def found(fitted, wanted=None):
    bench = Bench()
    for name, address, attributes in fitted:
        bench.fit(name, address=address, **attributes)
    try:
        return search.find(bench.pins, wanted, True).name
    except sensors.SensorError as error:
        return error.code + ": " + error.detail


def locked(names):
    """Streams with the heap locked, except in the simulated hardware."""
    rig = Rig(names, heel=True)

    def unlocked(owner, name):
        method = getattr(owner, name)

        def call(self, address=None, register=None, buffer=None):
            micropython.heap_unlock()
            result = method(self) if address is None else method(self, address, register, buffer)
            micropython.heap_lock()
            return result

        setattr(owner, name, call)

    unlocked(rig.wires.I2C, "readfrom_mem_into")
    unlocked(rig.wires.ADC, "read_u16")
    count = 0
    micropython.heap_lock()
    for _ in range(40):
        rig.wait_ms(100)
        rig.pair.tend()
        count += rig.pair.read(rig.block)
    micropython.heap_unlock()
    return count


with open(sys.argv[2]) as options_file:
    print(json.dumps(globals()[sys.argv[1]](**json.load(options_file))))
