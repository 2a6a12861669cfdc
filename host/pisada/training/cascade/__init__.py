"""Trains a cascade of two bidirectional LSTMs. See docs/cascade.md."""

from pisada.training.cascade._train import train_cascade

__all__ = ["train_cascade"]
