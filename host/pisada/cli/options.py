"""Arguments that several commands share."""

import functools
import inspect
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from pisada import settings
from pisada_device import boards, placements, sensors


def one_of(names: Sequence[str], help_text: str) -> object:
    """An option with a fixed set of values, which arrives as a plain string."""

    def checked(value: str) -> str:
        if value not in names:
            raise typer.BadParameter(f"{value!r} is not one of {', '.join(names)}.")
        return value

    return typer.Option(parser=checked, metavar="|".join(names), help=help_text)


_placement = one_of(placements.NAMES, "Where the sensor sits.")
Placement = Annotated[str, _placement]
OptionalPlacement = Annotated[str | None, _placement]
Board = Annotated[str | None, one_of([*boards.BOARDS, *boards.ATMEGA], "The kind of board.")]
Sensor = Annotated[str | None, one_of(sensors.NAMES, "The sensor chip.")]
Up = Annotated[
    str | None,
    one_of(
        placements.AXES,
        "The axis that points up in standing. By default it is learned from walking.",
    ),
]
Port = Annotated[
    str | None, typer.Argument(metavar="PORT", help="By default, that of the one board attached.")
]
Model = Annotated[
    Path | None, typer.Option(metavar="DIR", help="A model's folder, in place of the shipped one.")
]
Rate = Annotated[
    float | None, typer.Option(metavar="HZ", help="The sample rate, in place of a time column.")
]
Units = Annotated[
    str | None,
    typer.Option(
        metavar="U",
        help="g, mg or m/s2; deg/s or rad/s; or both, as in m/s2,rad/s. On the floor, also raw.",
    ),
]
Procedure = Annotated[
    str | None,
    one_of(settings.PROCEDURES, "Floor, ankle, foot: `published` is the literal method."),
]
Calibration = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Ankle, foot: from `pisada calibrate`.")
]
Template = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Knee: from `pisada knee template`.")
]
Thresholds = Annotated[
    str | None,
    one_of(settings.THRESHOLDS, "Ankle, foot: by default the calibration's, or else fixed."),
]
Side = Annotated[
    str | None, one_of(settings.SIDES, "Ankle, foot: the leg. By default it is found out.")
]
Threshold = Annotated[
    float | None,
    typer.Option(
        metavar="HEIGHT", help="Floor: in g or raw units. By default it follows the noise."
    ),
]
Spacing = Annotated[
    float | None,
    typer.Option(metavar="S", help="Floor, published procedure: the least time between impacts."),
]
FirstFoot = Annotated[
    str | None, one_of(settings.SIDES, "Floor: the foot that each walk begins with, if known.")
]
Epoch = Annotated[
    int | None,
    typer.Option(metavar="S", help="Waist: seconds of counts in an epoch; 60, or an export's own."),
]
Interval = Annotated[
    int | None,
    typer.Option(metavar="S", help="Template model: seconds for each label, in place of its own."),
]
Axes = Annotated[
    str | None,
    typer.Option(
        metavar="V,F,S",
        help="Template model: the vertical, front-to-back and side-to-side axis, as in 1,3,2.",
    ),
]
NonWear = Annotated[
    str | None,
    typer.Option(metavar="RULE[,MIN]", help="Waist: plain,60 (the default), choi,90 or off."),
]
Valid = Annotated[
    str | None,
    typer.Option(
        metavar="HOURS[,DAYS]",
        help="Waist: wear in a valid day, and such days in a valid recording; 10,3, or off.",
    ),
]
Levels = Annotated[
    str | None,
    typer.Option(
        metavar="L,M,V",
        help="Waist: the counts per minute at which light, moderate and vigorous begin; "
        "100,2000,4000. Add per-epoch to grade each epoch, not each minute.",
    ),
]
Days = Annotated[
    str | None, one_of(("calendar", "24h"), "Waist: local days, or blocks from the start.")
]
Timezone = Annotated[
    str | None,
    typer.Option(
        metavar="ZONE", help="Where an ActiGraph was set. Without it, days are by its own clock."
    ),
]
StudyFolder = Annotated[Path, typer.Option("--study", metavar="DIR", help="The study's folder.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]

DEFAULT_STUDY = Path("study")

# An option for each field of `Settings`.
_SETTINGS = {
    "procedure": Procedure,
    "calibration": Calibration,
    "template": Template,
    "thresholds": Thresholds,
    "side": Side,
    "threshold": Threshold,
    "spacing": Spacing,
    "first_foot": FirstFoot,
    "epoch": Epoch,
    "interval": Interval,
    "axes": Axes,
}
NOT_FOR_A_BOARD = ("thresholds", "spacing")

_Command = Callable[..., None]


def with_settings(*left_out: str) -> Callable[[_Command], _Command]:
    """Show a command's parameter `settings` as an option for each setting but those named."""
    names = [name for name in _SETTINGS if name not in left_out]

    def decorate(command: _Command) -> _Command:
        @functools.wraps(command)
        def gathering(**arguments: Any) -> None:  # noqa: ANN401
            chosen = {name: arguments.pop(name) for name in names}
            command(**arguments, settings=settings.Settings(**chosen))

        shown = []
        for own in inspect.signature(command).parameters.values():
            if own.name != "settings":
                shown.append(own)
                continue
            shown += [own.replace(name=n, default=None, annotation=_SETTINGS[n]) for n in names]
        vars(gathering)["__signature__"] = inspect.Signature(shown)
        gathering.__annotations__ = {parameter.name: parameter.annotation for parameter in shown}
        return gathering

    return decorate


def refuse(given: dict[str, object], reason: str) -> None:
    for option, value in given.items():
        if value is not None:
            raise typer.BadParameter(f"{option} {reason}.")
