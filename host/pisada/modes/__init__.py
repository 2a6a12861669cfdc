"""Empirical mode decomposition, plain and as ICEEMDAN. See docs/modes.md."""

from pisada.modes._decompose import Decomposition, decompose

__all__ = ["Decomposition", "decompose"]
