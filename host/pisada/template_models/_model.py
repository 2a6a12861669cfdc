"""A template model's folder: its card, and its templates."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from pisada import models
from pisada.errors import PisadaError
from pisada.floor_models import WEIGHTS_FILE
from pisada.template_models._matching import MOST_CPM, Matching, Template
from pisada_device.templates.spectra import BINS

METHOD = "templates"
PLACEMENT = "waist"
UNKNOWN = "unknown"
# The published five, in order of intensity, by the letters that a diary has for them.
ACTIVITIES = {"S": "sitting", "K": "walking", "E": "stairs", "T": "jogging", "C": "running"}
SUMMARY_GROUPS = {
    "inactive": ("sitting",),
    "light_to_moderate": ("walking",),
    "high_activity": ("stairs", "jogging", "running"),
}
MOST_CLASSES = 32
MOST_ON_A_BOARD = 500  # 20 kB of heap
MOST_TEMPLATES = 10_000  # so that a class's distances add up within 32 bits


@dataclass(frozen=True)
class TemplateCard:
    """`classes` are in order of intensity. `labels` has the class of each label that was taught."""

    placement: str
    method: str
    classes: list[str]
    labels: dict[str, str]
    matching: Matching
    training_data: dict[str, Any]
    held_out: dict[str, Any] | None
    weights_sha256: str
    command: str

    @property
    def needs_gyro(self) -> bool:
        return False

    @property
    def weights_file(self) -> str:
        return WEIGHTS_FILE


@dataclass(frozen=True)
class TemplateModel(models.Model):
    card: TemplateCard
    templates: list[Template]

    @property
    def weights(self) -> bytes:
        return weights_json(self.templates)

    @property
    def classes(self) -> list[str]:
        return self.card.classes

    def require_board(self, directory: Path) -> None:
        if len(self.templates) > MOST_ON_A_BOARD:
            raise PisadaError(
                f"The model in {directory} has {len(self.templates)} templates, and a board holds "
                f"{MOST_ON_A_BOARD}. Train one on fewer people or classes."
            )

    def adjusted(self, *, interval_s: int | None = None, axes: str | None = None) -> Self:
        """With another interval, or for a logger that was worn another way round."""
        matching = self.card.matching
        matching = replace(
            matching,
            interval_s=matching.interval_s if interval_s is None else interval_s,
            axes=matching.axes if axes is None else axes.replace(" ", ""),
        )
        device_file = matching.pack(self.classes, self.templates)
        return replace(self, card=replace(self.card, matching=matching), device_file=device_file)


def read_template_model(directory: Path) -> TemplateModel:
    model = models.read_model(directory)
    if not isinstance(model, TemplateModel):
        raise PisadaError(
            f"The model in {directory} uses the method {model.card.method}, which does not work "
            f"on counts. Give one from `pisada train --placement {PLACEMENT} --method {METHOD}`."
        )
    return model


def read(fields: dict[str, Any], directory: Path) -> TemplateModel:
    """For `models.read_model`, which reports a card that contradicts itself as damaged."""
    card = replace(TemplateCard(**fields), matching=Matching(**fields["matching"]))
    try:
        templates = [Template(**row) for row in json.loads((directory / WEIGHTS_FILE).read_bytes())]
    except (ValueError, TypeError):
        templates = []
    # Of the content, which outlives a change of line ends.
    if digest(templates) != card.weights_sha256:
        raise PisadaError(f"{WEIGHTS_FILE} is damaged, or not the one on the card. {models.REMEDY}")
    return assemble(card, templates)


def assemble(card: TemplateCard, templates: list[Template]) -> TemplateModel:
    rows = [row for template in templates for row in template.bins]
    sound = (
        card.placement == PLACEMENT
        and sorted(card.classes) == sorted({template.label for template in templates})
        and set(card.labels.values()) <= set(card.classes)
        and UNKNOWN not in card.classes
        and 1 < len(card.classes) <= MOST_CLASSES
        and isinstance(card.training_data, dict)
        and len(templates) <= MOST_TEMPLATES
        and all(len(template.bins) == 3 for template in templates)
        and all(len(row) == BINS and all(0 <= n <= MOST_CPM + 1 for n in row) for row in rows)
        and all(isinstance(n, int) for row in rows for n in row)
    )
    if not sound:
        raise ValueError("the card does not agree with the templates")
    return TemplateModel(card, b"", card.matching.pack(card.classes, templates), templates)


def weights_json(templates: Sequence[Template]) -> bytes:
    lines = (json.dumps(template._asdict()) for template in templates)
    return ("[\n" + ",\n".join(lines) + "\n]\n").encode()


def digest(templates: Sequence[Template]) -> str:
    return hashlib.sha256(weights_json(templates)).hexdigest()
