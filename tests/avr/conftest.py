import pytest

from tests.support import unavailable
from tools import avr


@pytest.fixture(scope="session", autouse=True)
def emulator():
    try:
        avr.Uno(None)
    except avr.MissingToolError as error:
        unavailable(str(error))
