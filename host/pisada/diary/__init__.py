"""Scores detected activities against the wearer's diary. See docs/diary.md."""

from pisada.diary._diary import score_diary
from pisada.diary._scores import Agreement, DiaryScore, Period

__all__ = ["Agreement", "DiaryScore", "Period", "score_diary"]
