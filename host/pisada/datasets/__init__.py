"""Turns public data sets, as their publishers give them out, into recordings and labels files."""

from pathlib import Path

from pisada.datasets import (
    _footprintid,
    _geoscope,
    _hapt,
    _hugadb,
    _motionsense,
    _uci_har,
    _yang_wang,
)
from pisada.datasets._output import staged
from pisada.datasets._source import read_files
from pisada.errors import require_known

__all__ = ["NAMES", "convert"]

_DATA_SETS = {
    "hapt": _hapt,
    "uci-har": _uci_har,
    "motionsense": _motionsense,
    "hugadb": _hugadb,
    "floor-footprintid": _footprintid,
    "floor-yang-wang": _yang_wang,
    "floor-geoscope": _geoscope,
}
NAMES = tuple(_DATA_SETS)


def convert(name: str, source: Path, out: Path) -> Path:
    """Convert the folder, zip or tar archive `source` into `out`. Returns `out`/labels.csv.

    That labels the training people, and labels-test.csv the test people; in a floor set, where
    the label is the walker, they hold the training walks and the test walks.
    source.json holds the credit and terms, which training copies to the model's card.
    """
    require_known("data set", name, NAMES)
    data_set = _DATA_SETS[name]
    files = read_files(source, data_set.FILE_NAMES)
    with staged(out) as stage:
        data_set.convert(files, stage)
    return out / "labels.csv"
