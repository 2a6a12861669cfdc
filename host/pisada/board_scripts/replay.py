"""Runs a pipeline on files of frames: the MicroPython engine. See `pisada.engines`."""

import json
import sys
from array import array

from pisada_device import placements
from pisada_device.frames import new_block
from pisada_device.records import Sink
from pisada_device.stream import Stream


class PrintingSink(Sink):
    run = 0

    def emit(self, kind: int, time_ms: int, value: int) -> None:
        print(self.run, kind, time_ms, value)

    def emit_all(self, kind: int, time_ms: int, values: "array[int]") -> None:
        print(self.run, kind, time_ms, end="")
        for value in values:  # `*values` would allocate, and tests run this with the heap locked
            print("", value, end="")
        print()


def main(job_path: str) -> None:
    with open(job_path) as job_file:
        job = json.load(job_file)
    model = None
    if job["model"]:
        with open(job["model"], "rb") as model_file:
            model = bytearray(model_file.read())
    sink = PrintingSink()
    pipeline = placements.build(job["placement"], sink, job["settings"], model)
    block = new_block(job["block_frames"], pipeline.channels)
    for path, step in job["runs"]:
        stream = Stream(pipeline, step, job["block_frames"])
        with open(path, "rb") as frames_file:
            while size := frames_file.readinto(block):
                stream.feed(block, size // (2 * pipeline.channels))
        stream.finish()
        sink.run += 1


main(sys.argv[1])
