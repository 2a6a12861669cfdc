"""The whole loop without hardware: flash a virtual board, wear it, sync it and report."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from pisada import unix_port
from pisada.analysis import analyze
from pisada.board import flash, sync
from pisada.board.firmware import KNEE_WITHOUT_GYRO, Setup, check
from pisada.errors import PisadaError
from pisada.floor import FloorRecording
from pisada.floor.simulator import simulate_floor
from pisada.knee import KneeRecording
from pisada.knee.simulator import simulate as simulate_knee
from pisada.leg.simulator import simulate as simulate_leg
from pisada.recording import Recording
from pisada.report import report_recording, report_study
from pisada.simulated_walk import simulate
from pisada.study import Study
from pisada.virtual.bench import Bench
from pisada.virtual.board import VirtualBoard
from pisada.wording import duration_text
from pisada_device.placements import LEG

# Long enough for the pipeline to decide on the last steps.
REST_AFTERWARDS_S = 12
_HEEL_PINS = {"pico": 26, "pico2": 26, "esp32": 34}

AnyRecording = Recording | FloorRecording | KneeRecording


@dataclass(frozen=True)
class DemoResult:
    report: Path
    steps: int
    notes: list[str]


def run_demo(
    setup: Setup,
    out: Path,
    recording: AnyRecording | None = None,
    name: str = "the recording",
    progress: Callable[[str], None] = lambda _: None,
) -> DemoResult:
    """Write `out`/report.html, and the study behind it. With no recording, a walk is simulated."""
    check(setup)
    notes = []
    if recording is None:
        recording, name = simulated(setup.placement), "a simulated walk"
        notes.append("The data is a simulated walk, not a recording of a person.")
    report = out / "report.html"
    if not unix_port.available():
        notes.append(f"{unix_port.NOT_AVAILABLE} The host engine ran in place of a virtual board.")
        analysis = analyze(
            recording, setup.placement, model=setup.model, up=setup.up, settings=setup.settings
        )
        report_recording(recording, analysis, report, title=name, note=" ".join(notes))
        return DemoResult(report, analysis.steps, notes)

    study = _fresh_study(out)
    setup = setup_for(recording, setup)
    if setup.placement == "knee" and not setup.use_gyro:
        notes.append(KNEE_WITHOUT_GYRO)
    with VirtualBoard(recording, bench_for(recording)) as board:
        flash(setup, board.port, clock=board.clock, progress=progress)
        start_s = board.start_replay()
        length_s = float(recording.time_s[-1])
        board.run_until(
            start_s + length_s + REST_AFTERWARDS_S,
            lambda now_s: progress(
                f"Replaying: {duration_text(min(max(0, now_s - start_s), length_s))} "
                f"of {duration_text(length_s)}"
            ),
        )
        progress("Syncing")
        sync(study, board.port, clock=board.clock)
    progress("Writing the report")
    replayed = "It was replayed on a virtual board, and has the date and time of the replay."
    report_study(study, report, title=name, note=" ".join([*notes, replayed]))
    steps = sum(stretch.timeline.steps for stretch in study.stretches())
    return DemoResult(report, steps, [*notes, *recording.warnings])


def simulated(placement: str) -> AnyRecording:
    if placement == "knee":
        return simulate_knee().recording
    if placement == "floor":
        return simulate_floor().recording
    return (simulate_leg if placement in LEG else simulate)(placement).recording


def setup_for(recording: AnyRecording, setup: Setup) -> Setup:
    """Refuses what a board could not have measured, and so would get wrong."""
    if isinstance(recording, FloorRecording):
        if not recording.unit and (setup.model or setup.settings.threshold):
            raise PisadaError(
                "A board measures in g, and this recording has no unit. Leave out --model and "
                "--threshold, or use `pisada analyze`."
            )
        return setup
    if isinstance(recording, KneeRecording):
        pins = setup.pins | bench_for(recording, setup.board or "pico").pins
        return replace(setup, use_gyro=setup.use_gyro and recording.has_gyro, pins=pins)
    # Elsewhere the reader has checked it, and a runner's flight can look like none.
    if setup.placement in LEG and recording.lacks_gravity():
        raise PisadaError(
            "A board feels gravity, and this recording has none. Use `pisada report`."
        )
    return replace(setup, use_gyro=setup.use_gyro and recording.gyro_dps is not None)


def bench_for(recording: AnyRecording, board: str = "pico") -> Bench:
    """A board whose sensor has a gyroscope only if the recording has."""
    if isinstance(recording, KneeRecording):
        heel_pin = None if recording.heel is None else _HEEL_PINS.get(board)
        return Bench(board, shank_sensor=Bench.sensor, pins={"heel": heel_pin})
    if isinstance(recording, FloorRecording) or recording.gyro_dps is None:
        return Bench(board, sensor="adxl355", sensor_bus="spi")
    return Bench(board)


def _fresh_study(out: Path) -> Study:
    """A new folder each time: `out`/study may be somebody's real one."""
    folder = next(
        candidate
        for number in range(1, 1 << 20)
        if not (candidate := out / ("study" if number == 1 else f"study-{number}")).exists()
    )
    return Study.create(folder)
