"""What a fine-tuned model takes over from its base."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pisada import models
from pisada.errors import PisadaError
from pisada.training._roles import Roles
from pisada.training._scoring import Confusion, tally
from pisada.training._workers import Start
from pisada.wording import listed


@dataclass(frozen=True)
class Base:
    """`variants` are by whether they take a gyroscope. `kept` is all of its classes, or none."""

    name: Path
    folder: Path
    card: models.Card
    variants: dict[bool, models.ActivityModel]
    kept: list[str]

    def start(self, gyro: bool) -> Start:
        return Start(self.variants[gyro].tflite, len(self.kept))

    def describe(self, gyro: bool) -> dict[str, Any]:
        card = self.variants[gyro].card
        return {"tflite_sha256": card.tflite_sha256, "command": card.command}


def read_base(name: Path, placement: str, method: str | None, labels: set[str]) -> Base:
    folder = models.find_folder(name)
    models.load_model(placement, folder, has_gyro=True)  # which refuses another placement's
    model = models.read_activity_model(folder)
    card = model.card
    if method not in (None, card.method):
        raise PisadaError(
            f"The model in {name} uses the method {card.method}, and fine-tuning cannot change "
            "that. Leave out --method or --from."
        )
    variants = {card.needs_gyro: model}
    if card.needs_gyro and (folder / models.ACCEL_ONLY).is_dir():
        variants[False] = models.read_activity_model(folder / models.ACCEL_ONLY)
        if variants[False].card.classes != card.classes or variants[False].card.needs_gyro:
            raise PisadaError(f"{folder / models.ACCEL_ONLY} is of another model. Remove it.")
    # Several names and none in common are a vocabulary of the user's own. Beside the old one, it
    # would leave the model two right answers.
    own_vocabulary = len(labels) > 1 and not labels & set(card.classes)
    return Base(name, folder, card, variants, [] if own_vocabulary else card.classes)


def class_notes(base: Base, labels: set[str]) -> Iterator[str]:
    if not base.kept:
        yield (
            f"Warning: The labels share no name with {base.name}, so their classes replace its "
            f"own ({', '.join(base.card.classes)}). To keep those, use one of these names."
        )
        return
    if new := sorted(labels - set(base.kept)):
        yield f"Adding {listed(new)} to the classes of {base.name}"
    if absent := [name for name in base.kept if name not in labels]:
        yield f"Keeping {listed(absent)}, which the labels lack, as {base.name} knows them"


def overlap_warnings(base: Base, labels: set[str], confusion: Confusion) -> Iterator[str]:
    """`confusion` is the base's, on the labelled data."""
    for (true, given), count in sorted(confusion.items()):
        if given in base.kept and given not in labels and 2 * count > tally(confusion, [true])[1]:
            yield (
                f"{base.name} takes most of your {true!r} for {given!r}, which the labels lack. "
                f"Real {given!r} may now be called {true!r}. To keep them apart, record both."
            )


def inherit_roles(roles: Roles, base: Base) -> Roles:
    """The base's classes come first, and keep their parts. Its weights hold their odds already."""
    if not base.kept:
        return roles
    card = base.card
    classes = card.classes + [name for name in roles.classes if name not in card.classes]
    walks = card.walks or roles.walks
    # Which way is up can only be told from this person's walking.
    up = roles.up if roles.walks and set(roles.walks) <= set(walks) else np.array(card.axes["up"])
    costs = roles.entry_costs | card.entry_costs
    return replace(
        roles,
        classes=classes,
        walks=walks,
        entry_costs={name: costs[name] for name in classes},
        odds=[1.0] * len(classes),
        up=up,
    )


def inherit_data(own: dict[str, Any], base: Base) -> dict[str, Any]:
    """The weights still owe their credit and terms to the base's data, and have seen its people."""
    joined = base.card.training_data | own
    for key, old in base.card.training_data.items():
        if key == "subjects":
            joined[key] = list(dict.fromkeys(old + own[key]))
        elif key == "minutes":
            joined[key] = round(old + own[key], 1)
        elif key in own:
            joined[key] = old if str(own[key]) in str(old) else f"{old}; {own[key]}"
    return joined
