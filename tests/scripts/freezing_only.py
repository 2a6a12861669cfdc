"""Runs the script named next, with every placement cut down to its freezing detector."""

import sys

from pisada_device import placements
from pisada_device.leg.freezing import freeze_detector

placements.build = lambda placement, sink, settings, model: freeze_detector(sink, settings)
execfile(sys.argv.pop(1))  # noqa: F821
