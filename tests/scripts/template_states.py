"""Argument: JSON with pairs of a model and epochs. Prints a checksum of the state after each."""

import binascii
import json
import sys
from array import array

from pisada_device.templates.voter import Voter


def replay(job):
    with open(job) as file:
        cases = json.load(file)
    for path, epochs in cases:
        with open(path, "rb") as file:
            voter = Voter(bytearray(file.read()))
        labels = bytearray(1)
        for counts in epochs:
            voter.take(array("i", counts), bytearray(b"\x01"), 1, labels)
            print(binascii.crc32(voter._state, labels[0]))


if __name__ == "__main__":
    replay(sys.argv[1])
