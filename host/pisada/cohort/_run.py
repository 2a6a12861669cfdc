"""A cohort from beginning to end."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from pisada.cohort._batch import Progress, run_all
from pisada.cohort._cluster import ClusterWorkers
from pisada.cohort._local import LocalWorkers
from pisada.cohort._plan import make_plan
from pisada.cohort._resume import Kept
from pisada.cohort._tables import Cohort, make_tables, write_csv
from pisada.cohort._tasks import Choices
from pisada.errors import PisadaError
from pisada.levels import DEFAULT_LIMITS, Limits
from pisada.local_time import zone_named
from pisada.placements import check_choices
from pisada.reader import _scales
from pisada.settings import DEFAULTS
from pisada.study import Study
from pisada.template_models import read_template_model

_TABLES = ("days", "persons", "notes")


def summarise_cohort(
    source: Path | str,
    out: Path | str,
    *,
    people: Path | str | None = None,
    limits: Limits = DEFAULT_LIMITS,
    model: Path | str | None = None,
    timezone: str | None = None,
    epoch_s: int | None = None,
    up: str | None = None,
    rate_hz: float | None = None,
    units: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = lambda done, total: None,
) -> Cohort:
    """Write the tables and the report on a study, or on a folder of recordings, into `out`.

    `people` is by default the source's people.csv, and `model` is a template model's folder. The
    work is done on this computer's cores, or on the Dask cluster of a `scheduler`, `jobs`
    recordings at a time. What an earlier call finished in `out` is used again, if it still holds.
    A recording that cannot be used raises nothing: it is in the result's `failed` and `notes`.
    """
    source, out, people = Path(source), Path(out), None if people is None else Path(people)
    check_choices("waist", model=None, up=up, settings=DEFAULTS)
    _scales(units)
    if jobs is not None and jobs < 1:
        raise PisadaError("Give --jobs 1 or more.")
    _require_apart(source, out, people)
    choices = Choices(
        limits=limits,
        model=None if model is None else read_template_model(Path(model)),
        timezone=None if timezone is None else zone_named(timezone).key,
        epoch_s=epoch_s,
        up=up,
        rate_hz=rate_hz,
        units=units,
    )
    plan = make_plan(source, people, out, choices)
    choices = plan.tasks[0].choices  # with a study's time zone
    try:
        kept = Kept(out)
        workers = LocalWorkers() if scheduler is None else ClusterWorkers(scheduler)
        done = run_all(plan.tasks, workers, kept, jobs, progress)
        cohort = make_tables(plan, done, choices)
        files = _write(cohort, out, source.resolve().name, choices)
        kept.drop_stale()
    except OSError as error:
        raise PisadaError(
            f"{out} cannot be written ({error.strerror or error}). Close any of its files that are "
            "open, and check for room; or give another place with --out."
        ) from None
    return replace(cohort, files=files)


def _require_apart(source: Path, out: Path, people: Path | None) -> None:
    if out.resolve() == source.resolve() and not Study.exists(source):
        raise PisadaError(
            f"The tables would lie among the recordings in {source}. Give another --out."
        )
    if people and people.resolve() in [(out / f"{name}.csv").resolve() for name in _TABLES]:
        raise PisadaError(f"{people} would be overwritten. Give another folder with --out.")


def _write(cohort: Cohort, out: Path, title: str, choices: Choices) -> list[Path]:
    """All are made before any takes the place of an older one, so none is ever half there."""
    from pisada.cohort._page import write_page  # Workers do without Plotly and SciPy.

    writers: dict[str, Callable[[Path], None]] = {}
    for name in _TABLES:
        table = getattr(cohort, name)
        writers[f"{name}.csv"] = partial(write_csv, table)
        writers[f"{name}.parquet"] = table.write_parquet
    writers["report.html"] = partial(write_page, cohort, title, choices)
    drafts = {name: out / f".{name}.partial" for name in writers}
    try:
        for name, write in writers.items():
            write(drafts[name])
        return [draft.replace(out / name) for name, draft in drafts.items()]
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
