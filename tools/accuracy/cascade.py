"""Prints the figures of docs/cascade.md, for cascades that were trained on HAPT.

    python -m tools.accuracy.cascade MODEL_DIR...

Every window of the test people's six activities counts. `make cascade-accuracy` trains two models
and runs this. To see how much a figure owes to chance, give models of several seeds.
"""

import sys
from pathlib import Path

import numpy as np

from pisada.cascade._model import CascadeModel
from pisada.labels import Segment
from pisada.models import read_model
from pisada.modes.signals import BATCH, TOTAL, Windows, labelled_windows
from pisada.training._scoring import Confusion, tally
from tools.accuracy.activity import GAITS, POSTURES, SIX_CLASSES, hapt_test
from tools.accuracy.cases import Scorer

_STATIC = "static"


def _test_windows() -> Windows:
    cases = {Path(str(number)): case for number, case in enumerate(hapt_test())}
    segments = [
        Segment(name, "", true.label, true.start_s, true.end_s)
        for name, case in cases.items()
        for true in case.truth
        if true.label in SIX_CLASSES
    ]
    recordings = {name: case.recording for name, case in cases.items()}
    return labelled_windows(segments, recordings, gyro=True, brief=False)


def _window_by_window(model: CascadeModel, windows: Windows) -> Confusion:
    """As the published figure was found: the model is given each labelled window itself."""
    signals = windows.signals if model.card.needs_gyro else windows.signals[:, : TOTAL.stop]
    batches = np.split(signals, range(BATCH, len(signals), BATCH))
    given = [label for batch in batches for label in model.answer(batch).labels]
    return Confusion(zip(windows.labels.tolist(), given, strict=True))


def _print_share(name: str, right: int, total: int) -> None:
    print(f"  {name:34}{100 * right / total:6.2f} %  {right} of {total}")


def _print_stages(confusion: Confusion) -> None:
    merged = Confusion()
    for pair, count in confusion.items():
        true, given = (_STATIC if label in POSTURES else label for label in pair)
        merged[true, given] += count
    _print_share("Window by window", *tally(confusion, SIX_CLASSES))
    _print_share("  the first network", *tally(merged, [*GAITS, _STATIC]))
    _print_share("  the second network", tally(confusion, POSTURES)[0], merged[_STATIC, _STATIC])


def _print_confusion(confusion: Confusion) -> None:
    names = list(dict.fromkeys([*SIX_CLASSES, *sorted(given for _, given in confusion)]))
    print(" " * 13, *(f"{name:>11}" for name in names))
    for true in SIX_CLASSES:
        print(f"  {true:11}", *(f"{confusion[true, given]:11}" for given in names))


def _print_timeline(folder: Path | None) -> None:
    confusion = Scorer("waist", folder, with_gyro=True).confusion(hapt_test())
    _print_share("On the timeline", *tally(confusion, SIX_CLASSES))
    _print_share(
        "  with the changes of posture", *tally(confusion, [true for true, _ in confusion])
    )


def main(folders: list[Path]) -> None:
    windows = _test_windows()
    for folder in folders:
        model = read_model(folder)
        if not isinstance(model, CascadeModel):
            sys.exit(f"{folder} is no cascade.")
        print(f"{folder}: {model.card.command}")
        _print_timeline(folder)
        confusion = _window_by_window(model, windows)
        _print_stages(confusion)
        _print_confusion(confusion)
    print("The shipped int8 model")
    _print_timeline(None)


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]])
