"""Small JSON files that name their format and version."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pisada.errors import PisadaError

_LARGEST_BYTES = 100_000


@dataclass(frozen=True)
class JsonFormat:
    """`noun` is what messages call such a file, and `command` is what makes one."""

    name: str
    version: int
    noun: str
    command: str

    def read(self, path: Path) -> dict[str, Any]:
        content = self._content(path)
        if content.get("version") != self.version:
            raise PisadaError(
                f"{path} is a {self.noun} of version {content.get('version')!r}, and this Pisada "
                f"reads version {self.version}. Upgrade Pisada."
            )
        return content

    def write(self, path: Path, fields: dict[str, Any]) -> None:
        """Replaces an earlier file of this format, but no other."""
        content = {"format": self.name, "version": self.version} | fields
        self.require_replaceable(path)
        partial = path.with_name(path.name + ".partial")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_text(json.dumps(content, indent=2) + "\n", encoding="utf-8")
            partial.replace(path)
        except OSError as error:
            raise PisadaError(f"Cannot write {path} ({error.strerror}). Choose another.") from None

    def require_replaceable(self, path: Path) -> None:
        if path.exists():
            try:
                self._content(path)
            except PisadaError:
                raise PisadaError(f"{path} exists and is no {self.noun}. Choose another.") from None

    def _content(self, path: Path) -> dict[str, Any]:
        try:
            with path.open("rb") as file:
                content = json.loads(file.read(_LARGEST_BYTES))
        except OSError as error:
            raise PisadaError(f"Cannot read {path} ({error.strerror}). Check the name.") from None
        except json.JSONDecodeError as error:
            if self.name in error.doc:
                raise PisadaError(
                    f"{path}, line {error.lineno}: this is not valid JSON ({error.msg}). "
                    "Correct it."
                ) from None
            content = None
        except (ValueError, RecursionError):
            content = None
        if not isinstance(content, dict) or content.get("format") != self.name:
            raise PisadaError(f"{path} is not a {self.noun}. Make one with `{self.command}`.")
        return content
