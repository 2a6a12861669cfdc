"""Prints what 50 templates cost, for docs/templates.md: `python -m tests.arm.template_costs`."""

import tempfile
import time
from pathlib import Path

import numpy as np

from pisada.template_models import label_intervals
from tests.support import SCRIPTS
from tests.template_support import LEVELS_CPM, epochs_of, five_activity_model
from tools import arm


def main():
    model = five_activity_model()
    minutes = np.random.default_rng(0).choice(list(LEVELS_CPM), 7 * 1440)
    week = epochs_of(*((label, 60) for label in minutes))
    label_intervals(model, epochs_of(("walking", 120)))  # which compiles
    start_s = time.process_time()
    label_intervals(model, week)
    print(f"A week with another activity each minute: {time.process_time() - start_s:.2f} s")
    with tempfile.TemporaryDirectory() as scratch:
        (file := Path(scratch, "model.bin")).write_bytes(model.device_file)
        heap, most = arm.run_script(SCRIPTS / "template_cost.py", file, cpu="m0plus").split()
    print(f"File {len(model.device_file)} B, heap {heap} B, up to {most} instructions a window")


if __name__ == "__main__":
    main()
