"""Writes an evaluation as one small HTML file, with no scripts."""

from pathlib import Path
from typing import TYPE_CHECKING

from pisada.errors import PisadaError
from pisada.templates import load_template
from pisada.training._sites import SITES
from pisada.wording import percent_text
from pisada_device import VERSION

if TYPE_CHECKING:
    from pisada.training._evaluation import Evaluation


def write_page(out: Path, evaluation: "Evaluation", method: str) -> None:
    write_html(out, render(evaluation, method))


def write_html(out: Path, page: bytes) -> None:
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_bytes(page)
    except OSError as error:
        raise PisadaError(
            f"{out} cannot be written ({error.strerror}). Give another file with --out."
        ) from None


def render(evaluation: "Evaluation", method: str = "cnn") -> bytes:
    template = load_template(Path(__file__).with_name("evaluation.html"), percent=percent_text)
    window_s = SITES[evaluation.placement].scored_s
    page = template.render(vars(evaluation), method=method, window_s=window_s, version=VERSION)
    return page.encode(errors="replace")
