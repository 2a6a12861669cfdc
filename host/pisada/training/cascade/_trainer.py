"""Turns labelled windows into a cascade."""

import hashlib
import pickle
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pisada import models
from pisada.cascade import CascadeSettings, _model
from pisada.cascade._inputs import to_rows
from pisada.cascade._model import CascadeCard, CascadeModel, Stage
from pisada.cascade._network import Network
from pisada.errors import PisadaError
from pisada.labels import Segment
from pisada.modes import signals
from pisada.modes.signals import Signals, Windows
from pisada.recording import Recording
from pisada.training._checks import subjects
from pisada.training._corpus import unit
from pisada.training._workers import Worker
from pisada.training.cascade._lesson import NetworkLesson

_LEAST_DEVIATION = 1e-4  # g or rad/s: under one count, so that a still row's noise stays small
_LEAST_TILT_LIMIT_DEG = 45
_BATCHES_PER_MESSAGE = 4


@dataclass(frozen=True)
class Examples:
    windows: Windows
    rows: Signals

    def of(self, segments: Sequence[Segment]) -> "Examples":
        wanted = set(segments)
        return self.where(np.array([segment in wanted for segment in self.windows.segments]))

    def where(self, kept: NDArray[np.bool_]) -> "Examples":
        if kept.all():
            return self
        segments = list(compress(self.windows.segments, kept))
        return Examples(Windows(self.windows.signals[kept], segments), self.rows[kept])


@dataclass(frozen=True)
class Trainer:
    """`source` is credit and terms."""

    placement: str
    settings: CascadeSettings
    seed: int
    source: dict[str, Any]
    command: str
    say: Callable[[str], None]

    def examples(
        self, segments: Sequence[Segment], recordings: Mapping[Path, Recording]
    ) -> Examples:
        gyro = self.settings.sensors == "all"
        windows = signals.labelled_windows(segments, recordings, gyro=gyro, brief=True)
        count = len(windows.segments)

        def report(done: int) -> None:
            if done == count or done % (_BATCHES_PER_MESSAGE * signals.BATCH) == 0:
                self.say(f"  decomposed {done} of {count} windows")

        rows, usable = to_rows(windows.signals, self.settings, report)
        if not usable.all():
            self.say(f"  left out {count - usable.sum()} window(s) that have too few modes")
        if lost := set(windows.labels.tolist()) - set(windows.labels[usable].tolist()):
            raise PisadaError(
                f"Every window of {min(lost)!r} has too few modes. Leave out --set few_modes=drop."
            )
        return Examples(windows, rows).where(usable)

    def fit(self, examples: Examples, worker: Worker) -> CascadeModel:
        windows = examples.windows
        classes, static = sorted(set(windows.labels.tolist())), windows.static_labels()
        networks = []
        for number, stage in enumerate(_model.stages(classes, static, self.settings), 1):
            names = ", ".join("+".join(group) for group in stage.groups)
            self.say(f"  network {number}: {names}")
            networks.append(self._network(examples, stage, worker))

        moving = ~np.isin(windows.labels, static)
        gravities = signals.gravity(windows.signals[moving] if moving.any() else windows.signals)
        up = unit(gravities.mean(axis=0)).round(4)
        up = up if up.any() else np.eye(3)[2]
        usual_tilt_deg = float(np.percentile(signals.tilts_deg(gravities, up), 99))
        packed = _model.pack(networks)
        card = CascadeCard(
            placement=self.placement,
            method=_model.METHOD,
            rate_hz=signals.RATE_HZ,
            units=models.GYRO_UNITS if self.settings.sensors == "all" else models.ACCEL_UNITS,
            axes={"up": up.tolist()},
            tilt_limit_deg=max(_LEAST_TILT_LIMIT_DEG, round(usual_tilt_deg)),
            classes=classes,
            static=static,
            settings=asdict(self.settings),
            inputs_version=_model.INPUTS_VERSION,
            seed=self.seed,
            training_data=self.source
            | {"subjects": subjects(windows.segments), "windows": len(windows.segments)},
            held_out=None,
            weights_sha256=hashlib.sha256(packed).hexdigest(),
            weights_bytes=len(packed),
            command=self.command,
        )
        return _model.assemble(card, packed)

    def _network(self, examples: Examples, stage: Stage, worker: Worker) -> Network:
        """The second network learns from the windows that truly are static."""
        outputs = {name: n for n, group in enumerate(stage.groups) for name in group}
        own = examples.where(np.isin(examples.windows.labels, list(outputs)))
        means, deviations = _moments(
            own.rows if self.settings.fitting == "quick" else examples.rows
        )
        lesson = NetworkLesson(
            rows=own.rows,
            means=means,
            deviations=deviations,
            targets=np.array([outputs[segment.label] for segment in own.windows.segments]),
            class_count=len(stage.groups),
            segments=stage.segments,
            settings=self.settings,
            seed=self.seed,
        )
        epochs = self.settings.epochs
        network: Network = pickle.loads(
            worker.fit(lesson, lambda n: self.say(f"    epoch {n} of {epochs}"))
        )
        return network


def _moments(rows: Signals) -> tuple[Signals, Signals]:
    """Of each row, over all windows and times."""
    means, deviations = rows.mean(axis=(0, 1), dtype=float), rows.std(axis=(0, 1), dtype=float)
    return means.astype(np.float32), np.maximum(deviations, _LEAST_DEVIATION).astype(np.float32)
