"""The one error that Pisada raises on purpose."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path


class PisadaError(Exception):
    """Bad input or failed work. The message is for the user: the cause, then the remedy."""


def require_known(kind: str, name: str, names: Collection[str]) -> None:
    if name not in names:
        raise PisadaError(f"Unknown {kind} {name!r}. Choose one of {', '.join(names)}.")


@contextmanager
def writing(place: Path, remedy: str = "Choose another.") -> Iterator[None]:
    """Turn a failure to write into a message that names the place."""
    try:
        yield
    except OSError as error:
        raise PisadaError(
            f"Cannot write to {place} ({error.strerror or error}). {remedy}"
        ) from None
