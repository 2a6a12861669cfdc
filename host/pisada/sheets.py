"""Reads the small CSV files that people write in a spreadsheet, however that saved them."""

import codecs
import contextlib
import csv
import io
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pisada.errors import PisadaError

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\ufeff"))


@dataclass
class Sheet:
    """A file as it is written. `titles` are above the header, and `rows` are by line number."""

    columns: list[str]
    rows: dict[int, list[str]] = field(default_factory=dict)
    titles: list[list[str]] = field(default_factory=list)
    delimiter: str = ","
    encoding: str = "utf-8"

    def cell(self, line: int, column: str) -> str:
        return _tidy(dict(zip(self.columns, self.rows[line], strict=False)).get(column, ""))

    def name(self, line: int, column: str) -> str:
        """The cell, in a form in which names that look the same are the same."""
        return unicodedata.normalize("NFC", " ".join(self.cell(line, column).split()))


def read_sheet(path: Path, required: Sequence[str], optional: Sequence[str], form: str) -> Sheet:
    """`form` is a sentence that tells the user what the file should look like."""
    text, encoding = _decode(path)
    missing = list(required)
    for delimiter in ",;\t":
        reader = csv.reader(io.StringIO(text, None), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, row) for row in reader if any(map(_tidy, row))]
        except csv.Error:
            continue
        titles: list[list[str]] = []
        for line, row in rows:
            columns = [_tidy(name).lower() for name in row]
            missing = min(missing, [name for name in required if name not in columns], key=len)
            if not missing:
                below = {at: cells for at, cells in rows if at > line}
                sheet = Sheet(columns, below, titles, delimiter, encoding)
                return _checked(sheet, path, required, optional)
            titles.append(row)
    raise PisadaError(f"{path} has no column {', '.join(missing)}. {form}")


def _decode(path: Path) -> tuple[str, str]:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise PisadaError(f"{path} cannot be read ({error.strerror}). Check the path.") from None
    encoding = "utf-8-sig" if content.startswith(codecs.BOM_UTF8) else "utf-8"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    with contextlib.suppress(UnicodeDecodeError):
        if "\0" not in (text := content.decode(encoding)):
            return text, encoding
    raise PisadaError(f'{path} is not CSV in UTF-8. In a spreadsheet, save it as "CSV UTF-8".')


def _checked(sheet: Sheet, path: Path, required: Sequence[str], optional: Sequence[str]) -> Sheet:
    for name in (*required, *optional):
        if sheet.columns.count(name) > 1:
            raise PisadaError(f"{path} has two columns named {name}. Rename or remove one.")
    for line, row in sheet.rows.items():
        if any(map(_tidy, row[len(sheet.columns) :])):
            raise PisadaError(
                f"{path}, line {line}: there are more cells than the header has. Name every "
                f"column, and put quotes round a cell that holds {sheet.delimiter!r}."
            )
        if any("\n" in sheet.cell(line, name) for name in required):
            raise PisadaError(
                f"{path}, line {line}: a cell runs over several lines. Look above for a quote "
                "that is not closed."
            )
    return sheet


def _tidy(cell: str) -> str:
    return cell.translate(_INVISIBLE).strip()
