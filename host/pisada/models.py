"""Model folders: a .tflite file and the card that says what it is for. See docs/models.md."""

import hashlib
import json
import math
from dataclasses import asdict, dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pisada import export
from pisada.errors import PisadaError
from pisada.resources import MODELS
from pisada_device.activity import labeller, window
from pisada_device.activity.vectors import UNIT
from pisada_device.knee import activity_window
from pisada_device.pipeline import Pipeline
from pisada_device.placements import LEG

if TYPE_CHECKING:
    from pisada.cascade._model import CascadeCard
    from pisada.floor_models import FloorCard
    from pisada.template_models import TemplateCard

__all__ = ["Card", "Model", "load_model", "read_model"]

SHIPPED_PLACEMENTS = ("waist", "pocket", "knee")
CARD_VERSION = 1
CARD_FILE = "card.json"
TFLITE_FILE = "model.tflite"
ACCEL_ONLY = "accel-only"
ACCEL_UNITS = {"accel": "g"}
GYRO_UNITS = ACCEL_UNITS | {"gyro": "deg/s"}

REMEDY = "Copy the model's folder again, or rebuild it with `pisada train`."

# Methods with a card of their own, and the module whose `read(fields, directory)` gives the model.
_MODULES = {"templates": "pisada.template_models", "cascade": "pisada.cascade._model"}


@dataclass(frozen=True)
class Card:
    """What a model is for, how to read its answers, and how good they are. See docs/models.md."""

    placement: str
    rate_hz: int
    units: dict[str, str]
    axes: dict[str, list[Any]]
    classes: list[str]
    walks: list[str]
    entry_costs: dict[str, float]
    training_data: dict[str, Any]
    held_out: dict[str, Any] | None
    tflite_sha256: str
    tflite_bytes: int
    arena_bytes: int
    multiply_accumulates: int
    command: str
    method: str = "cnn"
    base: dict[str, Any] | None = None

    @property
    def needs_gyro(self) -> bool:
        return "gyro" in self.units

    @property
    def weights_file(self) -> str:
        return TFLITE_FILE


@dataclass(frozen=True)
class Model:
    """`device_file` is what a board, or either engine, runs."""

    card: "Card | FloorCard | TemplateCard | CascadeCard"
    tflite: bytes
    device_file: bytes

    @property
    def weights(self) -> bytes:
        """The content of the card's `weights_file`."""
        return self.tflite

    def require_board(self, directory: Path) -> None:
        """Raise if it is a model for the host alone."""

    def adjusted(self, *, interval_s: int | None = None, axes: str | None = None) -> Self:
        if interval_s is not None or axes is not None:
            raise PisadaError(
                "--interval and --axes are for a model trained with --method templates. "
                "Leave them out, or give --model such a one."
            )
        return self


@dataclass(frozen=True)
class ActivityModel(Model):
    card: Card


def load_model(placement: str, directory: Path | None, *, has_gyro: bool) -> Model | None:
    """The model in `directory`, or else the shipped one, in the variant that suits the sensor.

    Returns None if there is no `directory` and the placement has no shipped model. A model
    that no board can run is refused.
    """
    if directory is None:
        if placement not in SHIPPED_PLACEMENTS:
            return None
        directory = MODELS / placement
    if placement in LEG:
        raise PisadaError(f"No model runs at the placement {placement!r}. Leave --model out.")
    model = read_model(directory)
    if model.card.needs_gyro and not has_gyro and (directory / ACCEL_ONLY).is_dir():
        model = read_model(directory / ACCEL_ONLY)
    if model.card.placement != placement:
        raise wrong_placement(directory, model, placement)
    model.require_board(directory)
    if model.card.needs_gyro and not has_gyro:
        raise PisadaError(
            f"The model in {directory} needs a gyroscope, and there is none. "
            f"Give a model that has an {ACCEL_ONLY} folder."
        )
    return model


def wrong_placement(directory: Path, model: Model, placement: str) -> PisadaError:
    return PisadaError(
        f"The model in {directory} is for the {model.card.placement}, not the {placement}. "
        "Choose another model or placement."
    )


def find_folder(name: Path) -> Path:
    """`name` itself, unless it holds no model and is the name of a shipped one."""
    shipped = str(name) in SHIPPED_PLACEMENTS and not (name / CARD_FILE).exists()
    return MODELS / name if shipped else name


def write_model(directory: Path, model: Model) -> None:
    directory.mkdir(parents=True, exist_ok=True)
    (directory / model.card.weights_file).write_bytes(model.weights)
    fields = {"version": CARD_VERSION} | asdict(model.card)
    text = json.dumps(fields, indent=2, ensure_ascii=False)
    (directory / CARD_FILE).write_text(text + "\n", encoding="utf-8")


def read_model(directory: Path) -> Model:
    """The model in just this folder, for whichever placement and sensor it is."""
    try:
        return _read_model(directory)
    except OSError as error:
        raise PisadaError(
            f"Cannot read {error.filename} ({error.strerror}). "
            f"Give a model's folder, which holds {CARD_FILE} and {TFLITE_FILE}."
        ) from None
    except PisadaError as error:
        raise PisadaError(f"{directory}: {error}") from None
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError) as error:
        raise PisadaError(f"{directory / CARD_FILE} is damaged. {REMEDY}") from error


def read_activity_model(directory: Path) -> ActivityModel:
    model = read_model(directory)
    if model.card.method in _MODULES:
        raise PisadaError(
            f"The model in {directory} uses the method {model.card.method}, and is no int8 "
            "network. Give one that was trained with the default method."
        )
    if not isinstance(model, ActivityModel):
        raise wrong_placement(directory, model, "body")
    return model


def _read_model(directory: Path) -> Model:
    fields = json.loads((directory / CARD_FILE).read_bytes())
    if (version := fields.pop("version")) != CARD_VERSION:
        raise PisadaError(
            f"its card is of version {version}, and this Pisada reads version {CARD_VERSION}. "
            "Upgrade Pisada, or train the model again."
        )
    if module := _MODULES.get(fields.get("method")):
        model: Model = import_module(module).read(fields, directory)
        return model
    if fields["placement"] != "floor":
        return assemble(Card(**fields), (directory / TFLITE_FILE).read_bytes())
    from pisada import floor_models  # which imports this module

    card = floor_models.FloorCard(**fields)
    return floor_models.assemble(card, (directory / card.weights_file).read_bytes())


def assemble(card: Card, tflite: bytes) -> ActivityModel:
    if hashlib.sha256(tflite).hexdigest() != card.tflite_sha256:
        raise PisadaError(f"{TFLITE_FILE} is damaged, or not the one on the card. {REMEDY}")
    if card.rate_hz != Pipeline.rate_hz or card.units not in (ACCEL_UNITS, GYRO_UNITS):
        raise PisadaError(
            f"its card asks for {card.rate_hz} Hz in {card.units}, but the pipeline gives "
            f"{Pipeline.rate_hz} Hz in g and deg/s. {REMEDY}"
        )
    columns = window.GYRO_COLUMNS if card.needs_gyro else window.ACCEL_COLUMNS
    if card.placement == "knee" and not card.needs_gyro:
        columns = activity_window.COLUMNS
    summary = export.inspect(tflite)
    found = math.prod(summary.input_shape), summary.input_zero_point, summary.output_size
    if found != (window.ROWS * columns, 0, len(card.classes)):
        raise PisadaError(f"its card does not match the network's inputs or classes. {REMEDY}")

    settings = {"version": labeller.VERSION, "columns": columns} | _device_settings(card)
    return ActivityModel(card, tflite, pack(tflite, settings))


def pack(tflite: bytes, settings: dict[str, object]) -> bytes:
    """The device file, with the settings and the name by which the log knows the model."""
    name = hashlib.sha256(tflite + json.dumps(settings).encode()).hexdigest()[:8]
    metadata = json.dumps(settings | {"id": name}, separators=(",", ":"), ensure_ascii=False)
    return export.pack(tflite, metadata.encode())


def _device_settings(card: Card) -> dict[str, object]:
    """The card in the integers that `Labeller` reads. The knee's `up` is a pair."""
    up: object
    if card.placement == "knee":
        thigh, shank = card.axes["up"]
        up = [_direction(*thigh), _direction(*shank)]
    else:
        up = _direction(*card.axes["up"])
    costs = [round(256 * card.entry_costs[name]) for name in card.classes]
    named = all(isinstance(name, str) for name in card.classes)
    if not named or not set(card.walks) <= set(card.classes) or min(costs) < 0:
        raise ValueError("the classes, walks and costs do not agree")
    return {"classes": card.classes, "up": up, "walks": card.walks, "entry_costs": costs}


def _direction(x: float, y: float, z: float) -> list[int]:
    return [round(UNIT * part / math.hypot(x, y, z)) for part in (x, y, z)]
