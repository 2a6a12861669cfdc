"""`analyze` with a template model, on a raw recording or on an export of counts."""

from pathlib import Path

from pisada import levels
from pisada.engines import Job
from pisada.levels import Epochs, Limits, WaistAnalysis
from pisada.recording import Recording
from pisada.settings import Settings
from pisada.template_models._intervals import label_intervals
from pisada.template_models._model import PLACEMENT, UNKNOWN, read_template_model
from pisada.timeline import Activity
from pisada.wording import duration_text


def analyze_counts(
    recording: Recording | Epochs,
    directory: Path,
    up: str | None,
    engine: str,
    settings: Settings,
    limits: Limits,
) -> WaistAnalysis:
    """A raw recording gets a board's labels, unless it has non-wear, which no board can foresee."""
    model = read_template_model(directory).adjusted(
        interval_s=settings.interval, axes=settings.axes
    )
    matching = model.card.matching
    analysis: WaistAnalysis
    if isinstance(recording, Epochs):
        analysis = levels.analyze_export(recording, limits, settings.epoch, model=None, up=up)
        analysis.classes = [*model.classes, UNKNOWN]
        analysis.setup |= {"classes": analysis.classes, "interval_s": matching.interval_s}
    else:
        job = Job(PLACEMENT, {"up": up}, model.device_file)
        analysis = levels.analyze_waist(recording, job, engine, limits, settings.epoch)

    if isinstance(recording, Epochs) or analysis.levels.non_wear():
        epochs = analysis.levels.epochs
        found = label_intervals(model, epochs, analysis.levels.worn).activities()
        analysis.activities = [
            Activity(start_s, end_s, one.label)
            for one in found
            for span in analysis.measured
            if (start_s := max(one.start_s - epochs.start_s, span.start_s))
            < (end_s := min(one.end_s - epochs.start_s, span.end_s))
        ]
    if all(activity.label == UNKNOWN for activity in analysis.activities):
        analysis.warnings.append(
            f"No stretch of wear lasts the model's window of {duration_text(matching.window_s)}, "
            "so the activity is unknown."
        )
    return analysis
