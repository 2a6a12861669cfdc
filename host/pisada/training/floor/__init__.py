"""Trains and evaluates floor models. See docs/floor-training.md."""

from pisada.training.floor._evaluate import evaluate_floor
from pisada.training.floor._scores import FloorEvaluation
from pisada.training.floor._train import train_floor

__all__ = ["FloorEvaluation", "evaluate_floor", "train_floor"]
