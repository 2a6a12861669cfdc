"""flash, status and sync."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from pisada.cli import options
from pisada.cli.terminal import print_facts, progress, tell, warn
from pisada.settings import DEFAULT_EPOCH_S, DEFAULTS, Settings
from pisada.wording import duration_text


@options.with_settings(*options.NOT_FOR_A_BOARD)
def flash(
    placement: options.Placement,
    port: options.Port = None,
    board: options.Board = None,
    sensor: options.Sensor = None,
    model: options.Model = None,
    up: options.Up = None,
    gyro: Annotated[bool, typer.Option(help="Without it, an IMU draws far less.")] = True,
    pin: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="Change an entry of the pin table. Repeatable."),
    ] = None,
    micropython: Annotated[
        Path | None,
        typer.Option(metavar="IMAGE", help="A stock .uf2 or .bin, to install on a blank board."),
    ] = None,
    settings: Settings = DEFAULTS,
) -> None:
    """Put the firmware on a board and start it. Its log is kept.

    The board and the sensor are recognised unless you name them.
    """
    from pisada.board import Setup, flash

    if any("=" not in entry for entry in pin or []):
        raise typer.BadParameter("write KEY=VALUE, as in i2c_sda=8.", param_hint="--pin")
    pins: dict[str, Any] = dict(entry.split("=", 1) for entry in pin or [])
    setup = Setup(
        placement,
        board=board,
        sensor=sensor,
        model=model,
        up=up,
        use_gyro=gyro,
        pins=pins,
        settings=settings,
    )
    with progress() as show:
        found = flash(setup, port, micropython=micropython, progress=show)
    _print_status(found)
    if settings.epoch and settings.epoch < DEFAULT_EPOCH_S:
        tell("Note: with epochs of under a minute, a Pico's log may not last a week.")
    if not found["clock"]["ds3231"]:
        tell("Note: with no DS3231 fitted, the board forgets the time if it loses power.")


def status(port: options.Port = None, as_json: options.AsJson = False) -> None:
    """Show how a board is. It goes on measuring, though an Arduino pauses for a moment."""
    from pisada.board import board_status

    found = board_status(port)
    if as_json:
        print(json.dumps(found))
    else:
        _print_status(found)


def sync(
    port: options.Port = None,
    study: options.StudyFolder = options.DEFAULT_STUDY,
    keep: Annotated[bool, typer.Option("--keep", help="Do not free the board's copy.")] = False,
) -> None:
    """Pull a board's log into a study, which is made if need be. It goes on measuring."""
    from pisada.board import sync
    from pisada.board.link import Link
    from pisada.study import Study

    if not Study.exists(study):
        with Link(port) as link:  # No study is left behind if there is no board.
            link.status()
        zone = Study.create(study).timezone.key
        tell(f"Started a study in {study}, in the time zone {zone}.")
    with progress() as show:
        result = sync(
            Study(study),
            port,
            keep=keep,
            progress=lambda done, total: show(f"Pulled {done // 1000} of {total // 1000} kB"),
        )
    warn(result.warnings)
    print(f"Pulled {result.pulled_bytes:,} bytes from board {result.board_id} into {study}.")


def _print_status(found: dict[str, Any]) -> None:
    log = found["log"]
    rate = f" at {found['rate_mhz'] / 1000:.2f} Hz, measured" if found.get("rate_mhz") else ""
    left = f"{log['room_hours']} h" if "room_hours" in log else f"{log['room_bytes'] // 1000:,} kB"
    room = "FULL" if log["full"] else f"room for {left} more"
    facts = {
        "Board": f"{found['board_id']} ({found['board']}) on {found['port']}",
        "Firmware": f"{found['firmware']}, {found['placement']}",
        "Sensor": (found["sensor"] or "none") + rate,
        "State": "measuring" if found["measuring"] else "NOT MEASURING",
        "Running": f"{duration_text(found['uptime_ms'] / 1000)}, boot {found['boot']}, "
        f"{found['breaks']} break(s)",
        "Clock": "set, with a DS3231" if found["clock"]["ds3231"] else "set",
        "Log": f"{log['used_bytes'] / 1000:,.1f} kB to sync, {room}",
    }
    if found["capture"]["to"]:
        facts["Capture"] = f"recording raw data to the {found['capture']['to']}"
    if radio := found.get("radio"):
        facts["Radio"] = f"{radio['baud']} baud"
    if now := found.get("pipeline"):
        facts["Steps"] = f"{now['steps']:,} in {now['bouts']} bout(s) since boot"
        if now["cadence_spm"]:
            facts["Cadence"] = f"{now['cadence_spm']} steps/min"
        if now.get("activity"):
            facts["Activity"] = now["activity"]
        if found["placement"] == "knee":
            facts["Knee"] = _knee_text(now)
    print_facts(facts)
    warn(found["warnings"])


def _knee_text(now: dict[str, Any]) -> str:
    zero = "zeroed in standing" if now["calibrated"] else "not yet zeroed: stand still and straight"
    range_deg = now.get("knee_range_deg")
    return f"{zero}; the last stride's range was {range_deg} degrees" if range_deg else zero
