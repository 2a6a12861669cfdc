import pytest

from pisada.board import Setup, atmega
from pisada.study import Study
from tests.floor_support import style_model
from tests.support import unavailable
from tools import avr


@pytest.fixture(scope="session", autouse=True)
def emulator():
    try:
        avr.Uno(None)
    except avr.MissingToolError as error:
        unavailable(str(error))


@pytest.fixture(scope="session")
def waist(tmp_path_factory):
    """The image that `pisada flash` would build."""
    return built(Setup("waist", "uno"), tmp_path_factory)


@pytest.fixture(scope="session")
def model(tmp_path_factory):
    """Of five walking styles, trained on the floor simulator."""
    return style_model(tmp_path_factory.mktemp("styles"))


@pytest.fixture(scope="session")
def floor(model, tmp_path_factory):
    return built(Setup("floor", "uno", model=model), tmp_path_factory)


@pytest.fixture
def study(tmp_path):
    return Study.create(tmp_path / "study", "UTC")


def built(setup, tmp_path_factory):
    return atmega.build(setup, tmp_path_factory.mktemp("image") / "a blank").with_suffix(".elf")
