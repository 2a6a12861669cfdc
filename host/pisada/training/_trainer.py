"""Turns labelled frames into the variants of one model."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pisada import export, models
from pisada.errors import PisadaError
from pisada.training._checks import subjects
from pisada.training._corpus import RATE_HZ, Corpus
from pisada.training._examples import draw_examples
from pisada.training._knee import draw_knee_examples
from pisada.training._roles import Roles, assign_roles
from pisada.training._tuning import Base, inherit_data, inherit_roles
from pisada.training._workers import Lesson, Worker, fit_together
from pisada_device.activity.window import ACCEL_COLUMNS

_EXAMPLES_PER_S = 20
_FEWEST_EXAMPLES, _MOST_EXAMPLES = 4096, 250_000
_MOST_OF_ONE_KIND = 2500  # more of one person doing one thing adds little but time
_MLP_PASSES = 24  # it has to learn each movement anew at every place in the window
_SMALLEST_BOARD = "pico"


@dataclass(frozen=True)
class Trainer:
    """`gyros` says whether each variant takes a gyroscope. `source` is credit and terms."""

    placement: str
    method: str
    seed: int
    base: Base | None
    gyros: list[bool]
    source: dict[str, Any]
    command: str

    def roles(self, corpus: Corpus) -> Roles:
        roles = assign_roles(corpus, self.placement)
        return inherit_roles(roles, self.base) if self.base else roles

    def fit(
        self, corpus: Corpus, workers: Sequence[Worker], say: Callable[[str], None]
    ) -> list[models.ActivityModel]:
        roles, count = self.roles(corpus), _example_count(corpus)
        say(f"  making {count} examples")
        is_knee = self.placement == "knee"
        draw = draw_knee_examples if is_knee else draw_examples
        inputs, targets = draw(corpus, roles, count, np.random.default_rng(self.seed))
        passes = _MLP_PASSES if self.method == "mlp" and not self.base else roles.site.passes
        lessons = [
            Lesson(
                method=self.method,
                inputs=inputs if gyro or is_knee else inputs[..., :ACCEL_COLUMNS],
                targets=targets,
                odds=roles.odds,
                passes=passes,
                seed=self.seed,
                start=self.base.start(gyro) if self.base else None,
                filters=roles.site.filters,
            )
            for gyro in self.gyros
        ]
        tflites = fit_together(workers, lessons, lambda n: say(f"  pass {n} of {passes}"))
        pairs = zip(tflites, self.gyros, strict=True)
        return [self._model(tflite, gyro, corpus, roles) for tflite, gyro in pairs]

    def _model(
        self, tflite: bytes, gyro: bool, corpus: Corpus, roles: Roles
    ) -> models.ActivityModel:
        export.require_fit(tflite, _SMALLEST_BOARD)
        summary = export.inspect(tflite)
        data = self.source | {
            "subjects": subjects(stretch.segment for stretch in corpus.stretches),
            "minutes": round(_seconds(corpus) / 60, 1),
        }
        card = models.Card(
            placement=self.placement,
            rate_hz=RATE_HZ,
            units=models.GYRO_UNITS if gyro else models.ACCEL_UNITS,
            axes={"up": roles.up.round(4).tolist()},
            classes=roles.classes,
            walks=roles.walks,
            entry_costs=roles.entry_costs,
            training_data=inherit_data(data, self.base) if self.base else data,
            held_out=None,
            tflite_sha256=hashlib.sha256(tflite).hexdigest(),
            tflite_bytes=len(tflite),
            arena_bytes=summary.arena_bytes,
            multiply_accumulates=summary.multiply_accumulates,
            command=self.command,
            method=self.method,
            base=self.base.describe(gyro) if self.base else None,
        )
        return models.assemble(card, tflite)


def read_source(labels: Path) -> dict[str, Any]:
    source = labels.with_name("source.json")
    if not source.exists():
        return {}
    try:
        return {**json.loads(source.read_bytes())}
    except (OSError, ValueError, TypeError):
        raise PisadaError(f"{source} is not a JSON object. Correct or remove it.") from None


def _example_count(corpus: Corpus) -> int:
    kinds = {(stretch.segment.subject, stretch.segment.label) for stretch in corpus.stretches}
    count = min(_EXAMPLES_PER_S * _seconds(corpus), _MOST_OF_ONE_KIND * len(kinds))
    return int(np.clip(count, _FEWEST_EXAMPLES, _MOST_EXAMPLES))


def _seconds(corpus: Corpus) -> float:
    return sum(len(stretch.rows) for stretch in corpus.stretches) / RATE_HZ
