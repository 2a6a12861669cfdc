import pytest

import pisada  # noqa: F401  (installs the micropython stand-in)
from pisada import unix_port
from tests.support import unavailable
from tools import real_data


def pytest_collection_modifyitems(items):
    """The long tests go first, lest one of them be left to run alone at the end."""
    items.sort(key=lambda item: item.path.parent.name not in ("system", "avr"))


@pytest.fixture(scope="session")
def data_set():
    """`data_set("hapt")` is the folder of that real data set."""

    def find(name):
        try:
            return real_data.unpacked(name)
        except real_data.MissingDataError as error:
            unavailable(str(error))

    return find


@pytest.fixture(scope="session")
def micropython():
    if not unix_port.available():
        unavailable(unix_port.NOT_AVAILABLE)
    return unix_port


@pytest.fixture
def opened():
    from tools import browser

    if not browser.chromium():
        unavailable("Chromium is not installed")
    return browser.opened
