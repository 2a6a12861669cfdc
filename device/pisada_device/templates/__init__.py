"""Tells activities by the spectrum of activity counts, against templates. See docs/templates.md."""

from micropython import const

MAGIC = b"PSFT"  # begins a model file of this kind
VERSION = const(1)
