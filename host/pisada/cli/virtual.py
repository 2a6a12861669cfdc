"""demo and simulate."""

import signal
import threading
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from pisada.cli import options
from pisada.cli.terminal import progress, tell, warn
from pisada.settings import DEFAULTS, Settings
from pisada.wording import duration_text
from pisada_device.boards import BOARDS


@options.with_settings(*options.NOT_FOR_A_BOARD)
def demo(
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="By default, a simulated walk.")
    ] = None,
    placement: options.Placement = "waist",
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("demo"),
    model: options.Model = None,
    rate: options.Rate = None,
    units: options.Units = None,
    up: options.Up = None,
    settings: Settings = DEFAULTS,
) -> None:
    """Flash a virtual board, replay a recording on it, sync it and write DIR/report.html."""
    from pisada.board import Setup
    from pisada.demo import run_demo
    from pisada.reader import read_for

    recording = read_for(placement, file, rate_hz=rate, units=units) if file else None
    with progress() as show:
        setup = Setup(placement, model=model, up=up, settings=settings)
        result = run_demo(setup, out, recording, file.name if file else "", show)
    for note in result.notes:
        tell(note)
    print(f"{result.steps:,} steps. The report is {result.report}")


@options.with_settings(*options.NOT_FOR_A_BOARD)
def simulate(
    placement: options.Placement,
    replay: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default, a simulated walk.")
    ] = None,
    speed: Annotated[
        int, typer.Option(min=0, help="Replay this many times faster than life; 0 for flat out.")
    ] = 0,
    board: Annotated[str, options.one_of(list(BOARDS), "The kind of board.")] = "pico",
    sensor: options.Sensor = None,
    blank: Annotated[
        bool, typer.Option("--blank", help="Leave it to `pisada flash`, and replay after that.")
    ] = False,
    model: options.Model = None,
    rate: options.Rate = None,
    units: options.Units = None,
    up: options.Up = None,
    settings: Settings = DEFAULTS,
) -> None:
    """Run a virtual board until Ctrl-C, and print its port.

    After the recording the sensor lies still, and time passes as it really does.
    """
    from pisada.board import Setup, flash
    from pisada.demo import REST_AFTERWARDS_S, bench_for, setup_for, simulated
    from pisada.reader import read_for
    from pisada.virtual.board import VirtualBoard

    if replay:
        recording = read_for(placement, replay, rate_hz=rate, units=units)
        warn(recording.warnings)
    else:
        recording = simulated(placement)
        tell("The data is a simulated walk, not a recording of a person.")
    setup = setup_for(recording, Setup(placement, board, model=model, up=up, settings=settings))
    bench = bench_for(recording, board)
    if sensor:
        shank_sensor = bench.shank_sensor and sensor
        bench = replace(bench, sensor=sensor, sensor_bus="i2c", shank_sensor=shank_sensor)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with VirtualBoard(recording, bench) as virtual:
        try:
            if not blank:
                # No anchor yet: the board's time is about to run ahead of this computer's.
                flash(setup, virtual.port, clock=None)
            print(virtual.port, flush=True)
            length_s = float(recording.time_s[-1])
            if blank:
                # A blank board's time stands still, so this waits for firmware and its sensor.
                virtual.wait_until(virtual.clock() + 2)
            end_s = virtual.start_replay() + length_s + REST_AFTERWARDS_S
            tell(f"Replaying {duration_text(length_s)}. Stop the board with Ctrl-C.")
            virtual.hurry(end_s, speed)
            virtual.wait_until(end_s)
            tell("The recording has ended, and the board lies still.")
            threading.Event().wait()
        except KeyboardInterrupt:
            pass
