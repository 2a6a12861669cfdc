"""Trains and evaluates template models. See docs/templates.md."""

from pisada.training.templates._evaluate import evaluate_templates
from pisada.training.templates._scores import TemplateEvaluation, Variant
from pisada.training.templates._settings import TemplateSettings
from pisada.training.templates._train import train_templates

__all__ = [
    "TemplateEvaluation",
    "TemplateSettings",
    "Variant",
    "evaluate_templates",
    "train_templates",
]
