"""The original floor system (López Tapia, 2024): its procedure, its files and its boards."""

from pisada.floor._original_samples import on_sensor_clock
from pisada.floor.original._analysis import analyze_published
from pisada.floor.original._board import Trial, record_trial
from pisada.floor.original._export import TrialSummary, convert, stride_table, write_tables
from pisada.floor.original._features import (
    STRIDE_COLUMNS,
    VECTOR_COLUMNS,
    FeatureTable,
    is_feature_table,
    read_feature_table,
)

__all__ = [
    "STRIDE_COLUMNS",
    "VECTOR_COLUMNS",
    "FeatureTable",
    "Trial",
    "TrialSummary",
    "analyze_published",
    "convert",
    "is_feature_table",
    "on_sensor_clock",
    "read_feature_table",
    "record_trial",
    "stride_table",
    "write_tables",
]
