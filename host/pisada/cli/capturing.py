"""live and record."""

import contextlib
import math
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from pisada.cli import options
from pisada.cli.terminal import progress, tell, warn
from pisada.wording import duration_text

if TYPE_CHECKING:
    from pisada.capture import Moment, Plan, Saved


def live(
    port: options.Port = None,
    seconds: Annotated[float | None, typer.Option(min=0, help="Stop after this long.")] = None,
) -> None:
    """Show the signal, the steps and the activity, until Ctrl-C.

    Into a pipe or a file it prints one line a second.
    """
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    from pisada.capture import watch
    from pisada.cli.scope import Scope

    console, scope = Console(), Scope()
    started_at, lines = time.monotonic(), 0
    screen = Live(console=console) if console.is_terminal else None
    with contextlib.suppress(KeyboardInterrupt), screen or contextlib.nullcontext():
        for accel_g, status in watch(port):
            scope.add(accel_g)
            elapsed_s = time.monotonic() - started_at
            line = f"{_findings(status)}   {scope.axes()}"
            if screen:
                screen.update(Text(f"{scope.draw(console.width)}\n{line}"))
            elif len(accel_g) and elapsed_s >= lines:
                lines = math.floor(elapsed_s) + 1
                print(line, flush=True)
            if seconds is not None and elapsed_s >= seconds:
                break


def record(
    port: options.Port = None,
    subject: Annotated[str, typer.Option(metavar="ID", help="Who wears the board.")] = "",
    label: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="What they do. Repeat it: keys 1-9 then switch."),
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="For the recordings and their labels.csv.")
    ] = Path("recordings"),
    seconds: Annotated[
        float | None, typer.Option(help="Give each label this long in turn, then stop.")
    ] = None,
    delay: Annotated[float, typer.Option(help="Seconds to wait first, to get ready.")] = 0,
    to: Annotated[
        Literal["flash", "card"] | None,
        typer.Option(help="Record standalone: to the board's flash, or its SD card."),
    ] = None,
    collect: Annotated[
        str | None,
        typer.Option(
            metavar="flash|card|DIR", help="Fetch what --to recorded; DIR is a mounted card."
        ),
    ] = None,
) -> None:
    """Record labelled raw data to train on, over the cable or standalone."""
    from pisada import capture

    if collect:
        if subject or label or to:
            raise typer.BadParameter("it takes only --out.", param_hint="--collect")
        _report(_collect(collect, out, port))
        return
    if not (subject and label):
        raise typer.BadParameter("give --subject and --label, or --collect.")
    plan = capture.Plan(subject, label, seconds, delay)
    if to:
        capture.start_capture(plan, to, port)
        print(f"The board records to its {to}. Afterwards, run `pisada record --collect {to}`.")
    else:
        _report([_over_the_cable(plan, out, port)])


def _findings(status: dict[str, Any]) -> str:
    if not status["measuring"]:
        return "NOT MEASURING"
    now = status["pipeline"]
    note = "IMUS SWAPPED" if now.get("swapped") else now.get("activity") or ""
    return f"{now['steps']:,} steps   {now['cadence_spm']} steps/min   {note}"


def _over_the_cable(plan: "Plan", out: Path, port: str | None) -> "Saved":
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    from pisada import capture
    from pisada.cli.scope import Scope, keyboard

    console, scope = Console(stderr=True), Scope()
    keys = [f"{number} {name}" for number, name in enumerate(plan.labels, 1)]
    tell(f"Keys: {', '.join(keys)}, space no label, q stop.")
    with keyboard() as typed, Live(console=console, transient=True) as screen:

        def show(moment: "Moment") -> str:
            scope.add(moment.new_accel_g)
            line = f"{duration_text(moment.elapsed_s)}   {moment.label or '(no label)'}"
            if moment.elapsed_s < 0:
                line = f"Starting in {math.ceil(-moment.elapsed_s)} s"
            screen.update(Text(f"{scope.draw(console.width)}\n{line}"))
            return typed()

        return capture.record(plan, out, port, keys=show)


def _collect(source: str, out: Path, port: str | None) -> list["Saved"]:
    from pisada import capture

    if source not in ("flash", "card"):
        return capture.collect_from_card(out, Path(source))
    with progress() as show:
        place: capture.Place = "flash" if source == "flash" else "card"
        return capture.collect(out, place, port, progress=lambda n: show(f"Pulled {n // 1000} kB"))


def _report(recordings: list["Saved"]) -> None:
    for saved in recordings:
        parts = [f"{label} {duration_text(seconds)}" for label, seconds in saved.seconds.items()]
        print(f"{saved.file}: {', '.join(parts) or 'no label'}")
        if saved.lost_s:
            warn([f"{duration_text(saved.lost_s)} of {saved.file.name} were lost, and are gaps."])
    if not recordings:
        tell("There was no new recording to collect.")
