"""Two bidirectional LSTMs in cascade, which run on the host. See docs/cascade.md."""

from pisada.cascade._settings import CascadeSettings

__all__ = ["CascadeSettings"]
