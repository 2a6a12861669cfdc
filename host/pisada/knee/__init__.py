"""The knee on the host. docs/knee.md gives the method."""

from pisada.knee._recording import KneeRecording

__all__ = ["KneeRecording"]
