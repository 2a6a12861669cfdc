"""A sensor on the floor: recordings, and their footfalls and walks. See docs/floor.md."""

from pisada.floor._recording import FloorRecording

__all__ = ["FloorRecording"]
