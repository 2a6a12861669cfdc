"""Reports: one HTML file that opens offline."""

from collections.abc import Mapping
from pathlib import Path

from pisada.floor import FloorRecording
from pisada.knee import KneeRecording
from pisada.levels import DEFAULT_LIMITS, Epochs, Limits
from pisada.recording import Recording
from pisada.report._page import write_page
from pisada.report._sections import recording_section, study_sections
from pisada.results import Analysis
from pisada.study import Study

__all__ = ["report_recording", "report_recordings", "report_study"]


def report_study(
    study: Study,
    out: Path | str,
    *,
    person: str | None = None,
    title: str | None = None,
    note: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> None:
    """Report on one person or, by default, on everyone and every board. `note` heads the page."""
    title = title or person or study.folder.resolve().name
    write_page(Path(out), title, study_sections(study, person, limits), note)


def report_recording(
    recording: Recording | FloorRecording | KneeRecording | Epochs,
    analysis: Analysis,
    out: Path | str,
    *,
    title: str,
    note: str | None = None,
) -> None:
    """Report on a recording, with its signal."""
    report_recordings({title: (recording, analysis)}, out, note=note)


def report_recordings(
    analysed: Mapping[str, tuple[Recording | FloorRecording | KneeRecording | Epochs, Analysis]],
    out: Path | str,
    *,
    note: str | None = None,
) -> None:
    """Report on recordings, by their titles. Those of a leg can be compared."""
    sections = [recording_section(title, *pair) for title, pair in analysed.items()]
    write_page(Path(out), ", ".join(analysed), sections, note)
