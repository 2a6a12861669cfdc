import itertools
import json
import os
import shutil
import struct
import subprocess
import zlib

from pisada.log.decode import decode_segment
from pisada.resources import FIRMWARE_C
from pisada_device import records
from pisada_device.link import framing, protocol
from tests.support import unavailable
from tools.avr import MissingToolError, Uno

HOUR_S = 3600
ON_THE_HOUR_S = 1_774_602_000  # 2026-03-27 09:00 UTC
POWER_ON, WATCHDOG, UNKNOWN_CAUSE = range(3)
TRACED_CODES = 14
WARNINGS = ["-std=c99", "-Wall", "-Wextra", "-Werror"]
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]


def require(*programs):
    for program in programs:
        if not shutil.which(program):
            unavailable(f"{program} is not installed")


def emulated(elf, sensor, **options):
    try:
        return Uno(elf, sensor, **options)
    except MissingToolError as error:
        unavailable(str(error))


def write_config(folder, macros=""):
    (folder / "config.h").write_text((FIRMWARE_C / "config.h").read_text() + macros)
    return folder / "config.h"


def make(folder, config, *targets):
    """Into `folder`/build."""
    require("make", "avr-gcc")
    variables = [f"BUILD={folder / 'build'}", f"CONFIG={config}"]
    command = ["make", "-C", FIRMWARE_C, *variables, *targets]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | {"LC_ALL": "C"})


def compile_on_host(folder, placement, sources):
    """With the config.h in `folder`."""
    require("gcc")
    includes = [folder, FIRMWARE_C / "core", FIRMWARE_C / "placements" / placement]
    names = [f'-DPLACEMENT_NAME="{placement}"', r'-DPLACEMENT_NAMES="waist\0floor\0knee\0"']
    command = ["gcc", *WARNINGS, *SANITIZERS, *names, *(f"-I{path}" for path in includes)]
    subprocess.run([*command, *sources, "-o", folder / "program"], check=True)
    return folder / "program"


def compile_bench(folder, placement, macros=""):
    write_config(folder, macros)
    sources = [*FIRMWARE_C.glob("core/*.c"), *FIRMWARE_C.glob(f"placements/{placement}/*.c")]
    return compile_on_host(folder, placement, [*sources, __file__.replace("support.py", "bench.c")])


class StoppedError(Exception):
    """The write that `stop_at_write` named has come."""


class Bench:
    """The portable firmware under sanitizers. Any finding of theirs ends it, and so the test."""

    def __init__(self, program):
        pipe = subprocess.PIPE
        self._process = subprocess.Popen([program], stdin=pipe, stdout=pipe, text=True)
        self._tags = itertools.cycle(range(256))
        self.is_on = False
        self.traced = []

    def close(self):
        self._process.communicate()
        assert self._process.returncode == 0

    def do(self, *words):
        self._process.stdin.write(" ".join(map(str, words)) + "\n")
        self._process.stdin.flush()
        line = self._process.stdout.readline()
        assert line, "the firmware has crashed"
        answer, numbers = [], []
        for word in line.split():
            if word[0] == "<":
                numbers.append(int(word[1:]))
            elif word[0] == ">":
                self.traced.append((int(word[1:]), *numbers))
                numbers = []
            else:
                answer.append(word)
        if answer[-1:] == ["stopped"]:
            self.is_on = False
            if words[0] != "stop":
                raise StoppedError
        return answer

    def memory(self, name, content=b""):
        """Read, after writing any `content`: "eeprom", "wear", "ram", or the DS3231's "clock"."""
        return bytes.fromhex(*self.do(name, content.hex()))

    def stop(self):
        if self.is_on:
            self.do("stop")

    def start(self, cause=POWER_ON):
        self.stop()
        self.is_on = True
        self.do("start", cause)
        self.run(0.2)

    def reset(self):
        self.start(UNKNOWN_CAUSE)

    def stop_at_write(self, count, torn_value=-1):
        self.do("stop-at", count, torn_value)

    def run(self, duration_s):
        self.do("run", round(1000 * duration_s))

    def leap(self, duration_s):
        self.do("leap", duration_s)
        self.run(0.03)

    def walk(self, steps, class_or_ms=0):
        """Add one bout or walk to the totals, as a pipeline does."""
        self.do("walk", steps, class_or_ms)

    def send(self, data):
        """The frames that come back."""
        answer = bytes.fromhex("".join(self.do("send", data.hex())))
        return list(filter(None, map(framing.Decoder(4096).take, answer)))

    def request(self, code, payload=b""):
        tag = next(self._tags)
        [(reply, its_tag, answer)] = self.send(
            framing.encode(code, tag, payload, framing.FROM_HOST)
        )
        if reply == protocol.REFUSED:
            raise ValueError(answer.decode())
        assert (reply, its_tag) == (code | protocol.REPLY, tag)
        return answer

    def status(self):
        return json.loads(self.request(protocol.STATUS))

    def anchor(self, unix_s):
        boot, uptime_ms = struct.unpack(protocol.UPTIME_LAYOUT, self.request(protocol.UPTIME))
        anchor = struct.pack(protocol.ANCHOR_LAYOUT, boot, uptime_ms, round(1000 * unix_s))
        self.request(protocol.ANCHOR, anchor)

    def sync(self, disk=None, keep=False):
        """Pull the segments into `disk`, by name. A name must never mean two things."""
        disk = {} if disk is None else disk
        self.request(protocol.SEAL)
        name = b""
        while listed := self.request(protocol.NEXT_SEGMENT, name):
            digest, name = listed[:8], listed[8:]
            size, crc = struct.unpack(protocol.DIGEST_LAYOUT, digest)
            ranges = (struct.pack("<II", at, 1024) for at in range(0, size, 1024))
            content = b"".join(self.request(protocol.READ, part + name) for part in ranges)
            assert (len(content), zlib.crc32(content)) == (size, crc)
            assert disk.setdefault(name.decode(), content) == content
            if not keep:
                self.request(protocol.FREE, digest + name)
        return disk


def blocks_of(disk):
    decoded = [decode_segment(content) for _, content in sorted(disk.items())]
    assert all(len(blocks) == 1 and not damaged_bytes for blocks, damaged_bytes in decoded)
    return [block for (block,), _ in decoded]


def logged(disk, kind):
    return [record for block in blocks_of(disk) for record in block.records if record.kind == kind]


def counts(disk):
    """The steps or footfalls of each period."""
    return [record.values[2] for record in logged(disk, records.TOTALS)]
