"""The template classifier: its models, and the labels that they give. See docs/templates.md."""

from pisada.template_models._analysis import analyze_counts
from pisada.template_models._intervals import Intervals, label_intervals
from pisada.template_models._model import (
    ACTIVITIES,
    SUMMARY_GROUPS,
    TemplateCard,
    TemplateModel,
    read,
    read_template_model,
)

__all__ = [
    "ACTIVITIES",
    "SUMMARY_GROUPS",
    "Intervals",
    "TemplateCard",
    "TemplateModel",
    "analyze_counts",
    "label_intervals",
    "read",
    "read_template_model",
]
