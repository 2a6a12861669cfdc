"""A sensor on the floor: recordings, and their footfalls and walks. See docs/floor.md."""

from pisada.floor._analysis import FloorAnalysis, analyze_floor, floor_job
from pisada.floor._recording import FloorRecording
from pisada.floor._signals import FootfallCodes, filtered, footfall_codes
from pisada.floor._vote import Vote, vote

__all__ = [
    "FloorAnalysis",
    "FloorRecording",
    "FootfallCodes",
    "Vote",
    "analyze_floor",
    "filtered",
    "floor_job",
    "footfall_codes",
    "vote",
]
