"""The knee on the host. docs/knee.md gives the method."""

from pisada.knee._analysis import KneeAnalysis, analyze_knee, knee_job
from pisada.knee._angle import force_heel_strikes, knee_angle
from pisada.knee._board import send_template
from pisada.knee._learning import learn_template, template_from
from pisada.knee._recording import KneeRecording
from pisada.knee._template import Template, default_template, read_template, write_template

__all__ = [
    "KneeAnalysis",
    "KneeRecording",
    "Template",
    "analyze_knee",
    "default_template",
    "force_heel_strikes",
    "knee_angle",
    "knee_job",
    "learn_template",
    "read_template",
    "send_template",
    "template_from",
    "write_template",
]
