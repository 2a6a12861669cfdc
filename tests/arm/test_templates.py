"""The template classifier gives the host's labels on 32-bit ARM, and allocates nothing there."""

import json
import runpy

import numpy as np

from pisada import engines
from pisada.placements import make_job
from pisada.template_models._matching import MOST_CPM, Matching, Template
from pisada_device import records
from tests.arm.support import emulator
from tests.arm.test_pipelines import BLOCK_FRAMES, replay_locked
from tests.support import SCRIPTS
from tests.template_support import five_activity_model, model_of, shaken


def test_the_waist_pipeline(tmp_path):
    model = five_activity_model(tmp_path, window_s=16, interval_s=4)
    job = make_job("waist", model=model, up="z", has_gyro=False)
    runs = shaken(("sitting", 16), ("running", 20), ("walking", 20)).runs()
    expected = engines.run_on_host(job, runs, BLOCK_FRAMES)
    assert {0, 1, 4, 5} <= {event.value for event in expected if event.kind == records.INTERVAL}
    assert replay_locked(emulator("m0plus"), job, runs)[0] == expected


def test_full_scale_counts(tmp_path, capsys):
    """The filters cannot be made to give such counts for long, so they go straight in."""
    cases = []
    for epoch_s, length in ((1, 8), (2, 60), (60, 9)):
        window_s, most = epoch_s * length, 1280 * epoch_s
        matching = Matching(epoch_s=epoch_s, window_s=window_s, hop_s=epoch_s, interval_s=epoch_s)
        phases = 2 * np.pi * (np.arange(length) + 0.5) / length
        squares = [most * (wave(k * phases) >= 0) for k in range(5) for wave in (np.cos, np.sin)]
        templates = [
            Template("still", "", [[0] * 5] * 3),
            Template("far", "", [[MOST_CPM] * 5] * 3),
        ]
        templates += [
            Template(f"{i % 3}", "", [matching.bins(x)] * 3) for i, x in enumerate(squares)
        ]
        model = model_of(templates, ["still", "far", "0", "1", "2"], matching)
        counts = np.concatenate([np.zeros(length), *squares, np.full(length, 2**29)])
        counts = np.column_stack([counts, counts, counts]).astype(int)
        counts[len(counts) // 2 : -length, 1] = 0
        (file := tmp_path / f"model{epoch_s}").write_bytes(model.device_file)
        cases.append([str(file), counts.tolist()])
    (job := tmp_path / "job").write_text(json.dumps(cases))

    script = SCRIPTS / "template_states.py"
    runpy.run_path(str(script))["replay"](str(job))
    on_host = capsys.readouterr().out.split()
    assert len(set(on_host)) > len(on_host) // 2
    assert emulator("m0plus")(script, str(job)).split() == on_host
