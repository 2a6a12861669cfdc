"""Many people's activity levels, as tables and one report. See docs/cohort.md."""

from pisada.cohort._run import summarise_cohort
from pisada.cohort._tables import Cohort

__all__ = ["Cohort", "summarise_cohort"]
