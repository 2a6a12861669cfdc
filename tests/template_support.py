"""Simulated counts of the five activities, and a template model of them."""

from datetime import timedelta

import numpy as np

from pisada import models
from pisada.levels import Epochs
from pisada.recording import Recording
from pisada.template_models import TemplateCard
from pisada.template_models._matching import Matching, Template
from pisada.template_models._model import assemble, digest

# Per minute, by axis. Only Axis2 tells running from jogging.
LEVELS_CPM = {
    "sitting": (20, 20, 20),
    "walking": (3000, 1500, 1200),
    "stairs": (5000, 2000, 1800),
    "jogging": (9000, 2700, 2400),
    "running": (9000, 6000, 3000),
}
_CPM_PER_G = 20_600


def counts(label, rows, rng, epoch_s=2):
    return rng.poisson(np.array(LEVELS_CPM[label]) * epoch_s / 60, (rows, 3)).astype(np.int32)


def epochs_of(*plan, epoch_s=2, **more):
    """`plan` is pairs of a label and its seconds. The label None is a gap."""
    rng = np.random.default_rng(0)
    parts = [
        counts(label or "sitting", s // epoch_s, rng, epoch_s) * bool(label) for label, s in plan
    ]
    measured = np.concatenate([np.full(s // epoch_s, bool(label)) for label, s in plan])
    return Epochs(epoch_s=epoch_s, counts=np.concatenate(parts), measured=measured, **more)


def shaken(*plan, rate_hz=50):
    """A raw recording with about those counts: sines of 1 Hz, with z up."""
    levels_cpm = np.concatenate([np.tile(LEVELS_CPM[label], (s * rate_hz, 1)) for label, s in plan])
    time_s = np.arange(len(levels_cpm)) / rate_hz
    accel_g = levels_cpm[:, [1, 2, 0]] / _CPM_PER_G * np.sin(2 * np.pi * time_s)[:, None]
    return Recording(time_s, accel_g + np.array([0, 0, 1]), None)


def write_export(path, epochs, start):
    """As ActiLife does, with the month first."""
    lines = ["Date,Time,Axis1,Axis2,Axis3"]
    for row in np.flatnonzero(epochs.measured):
        moment = start + timedelta(seconds=int(row) * epochs.epoch_s)
        lines.append(f"{moment:%m/%d/%Y,%H:%M:%S}," + ",".join(map(str, epochs.counts[row])))
    path.write_text("\n".join(lines) + "\n")
    return path


def model_of(templates, classes, matching):
    labels = dict(zip(classes, classes, strict=True))
    card = TemplateCard(
        "waist", "templates", classes, labels, matching, {}, None, digest(templates), ""
    )
    return assemble(card, templates)


def five_activity_model(folder=None, **settings):
    """Of ten people. Returns `folder` with the model in it, or without one the model."""
    matching, rng = Matching(**settings), np.random.default_rng(1)
    templates = []
    for person in range(10):
        for label in LEVELS_CPM:
            block = counts(label, matching.length, rng, matching.epoch_s) * (0.91 + person / 50)
            templates.append(Template(label, str(person), list(map(matching.bins, block.T))))
    model = model_of(templates, list(LEVELS_CPM), matching)
    if folder is None:
        return model
    models.write_model(folder, model)
    return folder
