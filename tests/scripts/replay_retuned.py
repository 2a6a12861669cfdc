"""Runs a pipeline as the firmware does, with the resampling steps that a board chose."""

import json
import sys

from pisada_device import placements
from pisada_device.frames import CHANNELS, new_block
from pisada_device.records import Sink
from pisada_device.stream import Stream


class PrintingSink(Sink):
    def emit(self, kind, time_ms, value):
        print(kind, time_ms, value)

    def emit_all(self, kind, time_ms, values):
        print(kind, time_ms, *values)


with open(sys.argv[1]) as file:
    job = json.load(file)
pipeline = placements.build("waist", PrintingSink(), {"up": None}, None)
stream = Stream(pipeline, job["steps"]["0"], 1)
block = new_block(1)
for index, frame in enumerate(job["frames"]):
    if str(index) in job["steps"]:
        stream.retune(job["steps"][str(index)])
    for channel in range(CHANNELS):
        block[channel] = frame[channel]
    stream.feed(block, 1)
stream.finish()
