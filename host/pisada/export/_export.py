"""Checks a model, sizes it for each board, and writes its files."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from pisada.errors import PisadaError
from pisada.export._c_arrays import c_files, c_prefix
from pisada.export._fit import BoardFit, board_fits, require_any_fit
from pisada.export._graph import read_graph
from pisada.export._operators.lstm import mislabels_its_output
from pisada.export._oracle import Check, check
from pisada.export._pack import ModelSummary, inspect, pack
from pisada_device.boards import ATMEGA

_DEVICE_FILE = "model.bin"
_MISLABELLED_LSTM = (
    "The converter gave an LSTM's output another scale than its state, as it does before a "
    "concatenation. TFLite Micro and the board then agree, but not with the float model or with "
    "LiteRT. "
    'Give Bidirectional merge_mode="sum".'
)


@dataclass(frozen=True)
class ExportedModel:
    """One network: `source` is its .tflite file, and `files` are those written for it."""

    source: Path
    summary: ModelSummary
    check: Check
    boards: list[BoardFit]
    files: list[Path]
    warnings: list[str]


class _Variant(NamedTuple):
    source: Path
    subfolder: Path
    name: str
    tflite: bytes
    device_file: bytes
    classes: list[str]


def export_model(model: Path, out: Path, *, board: str | None = None) -> list[ExportedModel]:
    """Write the device file and C arrays of a model's folder, or of an int8 .tflite file.

    There is one result for each variant. Nothing is written unless each agrees with a reference
    interpreter, and fits `board` or, with None, at least one board.
    """
    if board in ATMEGA:
        raise PisadaError(
            f"The {board} has no use for these files: `pisada flash --board {board} --model DIR` "
            "builds a floor model into its firmware. Leave out --board, or choose another."
        )
    variants = _read_folder(model) if model.is_dir() else [_read_file(model)]
    exported = []
    contents: dict[Path, bytes] = {}
    for variant in variants:
        mislabelled = any(map(mislabels_its_output, read_graph(variant.tflite).operators))
        warnings = [_MISLABELLED_LSTM] if mislabelled else []
        with _naming(variant.source, *warnings):
            fits = board_fits(variant.tflite, len(variant.device_file))
            require_any_fit(fits, board)
            checked = check(variant.tflite)
        files = {_DEVICE_FILE: variant.device_file}
        files |= c_files(variant.tflite, c_prefix(variant.name), variant.classes)
        paths = {out / variant.subfolder / name: content for name, content in files.items()}
        contents |= paths
        summary = inspect(variant.tflite)
        exported.append(ExportedModel(variant.source, summary, checked, fits, [*paths], warnings))
    if model.resolve() in map(Path.resolve, contents):
        raise PisadaError(f"Exporting to {out} would overwrite {model}. Choose another folder.")
    _write(contents, out)
    return exported


def _read_file(path: Path) -> _Variant:
    try:
        tflite = path.read_bytes()
    except OSError as error:
        raise PisadaError(
            f"Cannot read {path} ({error.strerror}). Give a model's folder or a .tflite file."
        ) from None
    with _naming(path):
        return _Variant(path, Path(), path.stem, tflite, pack(tflite), [])


def _read_folder(directory: Path) -> list[_Variant]:
    from pisada import models  # which imports this package

    found = {Path(): models.read_model(directory)}
    found[Path()].require_board(directory)
    if not found[Path()].tflite:
        raise PisadaError(
            f"The model in {directory} is no network, so there is nothing to export. "
            "`pisada flash --model DIR` puts it on a board."
        )
    if found[Path()].card.needs_gyro and (directory / models.ACCEL_ONLY).is_dir():
        found[Path(models.ACCEL_ONLY)] = models.read_model(directory / models.ACCEL_ONLY)
    return [
        _Variant(
            source=directory / subfolder / models.TFLITE_FILE,
            subfolder=subfolder,
            name=f"{directory.resolve().name} {subfolder.name}",
            tflite=model.tflite,
            device_file=model.device_file,
            classes=model.card.classes,
        )
        for subfolder, model in found.items()
    ]


@contextlib.contextmanager
def _naming(source: Path, *notes: str) -> Iterator[None]:
    try:
        yield
    except PisadaError as error:
        raise PisadaError(" ".join([f"{source}: {error}", *notes])) from None


def _write(contents: dict[Path, bytes], out: Path) -> None:
    """No file is replaced until all are on the disk, so that a full one leaves no mixture."""
    drafts = {path: path.with_name(f".{path.name}.part") for path in contents}
    try:
        for path, draft in drafts.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(contents[path])
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()
        raise PisadaError(f"Cannot write to {out} ({error.strerror}). Choose another.") from None
