"""A cascade's card and weights, and its answers for windows."""

import hashlib
import io
import math
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisada import models
from pisada.cascade._inputs import to_rows, views
from pisada.cascade._network import Network
from pisada.cascade._settings import CascadeSettings
from pisada.errors import PisadaError
from pisada.modes.signals import RATE_HZ, WINDOW, Signals

METHOD = "cascade"
WEIGHTS_FILE = "weights.npz"
UNKNOWN = "unknown"

# Raise it with any change to the filters, the decomposition or its noise.
INPUTS_VERSION = 1

_NETWORK_NAMES = ("first", "second")


class Stage(NamedTuple):
    """One network's task. Each output stands for a group of classes."""

    groups: list[list[str]]
    segments: str


def stages(classes: Sequence[str], static: Sequence[str], settings: CascadeSettings) -> list[Stage]:
    """One network is enough unless there are several static classes, and others too."""
    moving = [[name] for name in classes if name not in static]
    if settings.networks == 1 or len(static) < 2 or not moving:
        return [Stage([[name] for name in classes], settings.segments)]
    return [
        Stage([*moving, list(static)], settings.segments),
        Stage([[name] for name in static], "none"),
    ]


@dataclass(frozen=True)
class CascadeCard:
    """What a cascade is for, and how good it is. See docs/cascade.md."""

    placement: str
    method: str
    rate_hz: int
    units: dict[str, str]
    axes: dict[str, list[float]]
    tilt_limit_deg: float
    classes: list[str]
    static: list[str]
    settings: dict[str, Any]
    inputs_version: int
    seed: int
    training_data: dict[str, Any]
    held_out: dict[str, Any] | None
    weights_sha256: str
    weights_bytes: int
    command: str

    @property
    def needs_gyro(self) -> bool:
        return "gyro" in self.units

    @property
    def weights_file(self) -> str:
        return WEIGHTS_FILE


class Answers(NamedTuple):
    """For each window a label, and a row of probabilities with a column for each class."""

    labels: list[str]
    probabilities: NDArray[np.float64]


@dataclass(frozen=True)
class CascadeModel(models.Model):
    """It has no `tflite` and no `device_file`. `packed` is the networks, as they are stored."""

    card: CascadeCard
    packed: bytes
    networks: list[Network]

    @property
    def weights(self) -> bytes:
        return self.packed

    @property
    def settings(self) -> CascadeSettings:
        return CascadeSettings(**self.card.settings)

    def require_board(self, directory: Path) -> None:
        raise PisadaError(
            f"The model in {directory} uses the method {METHOD}, which runs only on the host, in "
            "analyze, report and evaluate. For a board, train with the default method, cnn."
        )

    def answer(self, windows: Signals) -> Answers:
        """The first network decides whether a window is static, and only then the second."""
        card, settings = self.card, self.settings
        rows, usable = to_rows(windows, settings)
        plan = stages(card.classes, card.static, settings)
        shares, *later = (
            network.probabilities(rows, stage.segments)
            for network, stage in zip(self.networks, plan, strict=True)
        )
        chosen = shares.argmax(axis=1)
        if later:
            static = shares.shape[1] - 1
            chosen = np.where(chosen == static, static + later[0].argmax(axis=1), chosen)
            shares = np.hstack([shares[:, :static], shares[:, static:] * later[0]])
        names = [name for group in plan[0].groups for name in group]
        return Answers(
            [names[n] if use else UNKNOWN for n, use in zip(chosen, usable, strict=True)],
            shares[:, [names.index(name) for name in card.classes]].astype(float),
        )


def pack(networks: Sequence[Network]) -> bytes:
    arrays: dict[str, Any] = {
        f"{name}_{part}": array
        for name, network in zip(_NETWORK_NAMES, networks, strict=False)
        for part, array in network._asdict().items()
    }
    file = io.BytesIO()
    np.savez(file, **arrays)
    return file.getvalue()


def read(fields: dict[str, Any], directory: Path) -> CascadeModel:
    return assemble(CascadeCard(**fields), (directory / WEIGHTS_FILE).read_bytes())


def assemble(card: CascadeCard, packed: bytes) -> CascadeModel:
    """A card that contradicts itself raises what `models.read_model` reports as damage."""
    damaged = f"{WEIGHTS_FILE} is damaged, or not the one on the card. {models.REMEDY}"
    if hashlib.sha256(packed).hexdigest() != card.weights_sha256:
        raise PisadaError(damaged)
    if (card.rate_hz, card.inputs_version) != (RATE_HZ, INPUTS_VERSION):
        raise PisadaError("it takes other inputs than this Pisada gives. Train the model again.")
    settings = CascadeSettings(**card.settings)
    _check_card(card, settings)
    plan = stages(card.classes, card.static, settings)
    try:
        with np.load(io.BytesIO(packed)) as arrays:
            networks = [
                Network(*(arrays[f"{name}_{part}"] for part in Network._fields))
                for name in _NETWORK_NAMES[: len(plan)]
            ]
    except (EOFError, zipfile.BadZipFile):
        raise PisadaError(damaged) from None
    for network, stage in zip(networks, plan, strict=True):
        inputs = views(np.zeros((1, WINDOW, settings.rows), np.float32), stage.segments)[0].shape[2]
        found = len(network.means), network.input_weights.shape[1], len(network.class_biases)
        if found != (settings.rows, inputs, len(stage.groups)):
            raise PisadaError(
                f"its card does not match the network's inputs or classes. {models.REMEDY}"
            )
    return CascadeModel(card, b"", b"", packed, networks)


def _check_card(card: CascadeCard, settings: CascadeSettings) -> None:
    x, y, z = card.axes["up"]
    sound = (
        card.units == (models.GYRO_UNITS if settings.sensors == "all" else models.ACCEL_UNITS)
        and all(isinstance(name, str) for name in card.classes)
        and len(set(card.classes)) == len(card.classes)
        and card.static == [name for name in card.classes if name in card.static]
        and 0 < math.hypot(x, y, z) < math.inf
        and card.tilt_limit_deg > 0
        and isinstance(card.training_data, dict)
    )
    if not sound:
        raise ValueError("the card's fields do not agree")
