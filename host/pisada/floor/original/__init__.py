"""The original floor system (López Tapia, 2024): its procedure, its files and its boards."""

from pisada.floor.original._board import Trial, record_trial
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
    "is_feature_table",
    "read_feature_table",
    "record_trial",
]
