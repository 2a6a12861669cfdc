import pytest

from pisada.board._c_model import model_macros
from pisada.floor_models import read_floor_model
from tests.firmware_c.support import Bench, compile_bench, make, write_config
from tests.floor_support import style_model


@pytest.fixture(scope="session")
def device_file(tmp_path_factory):
    """Of five walking styles, trained on the floor simulator."""
    return read_floor_model(style_model(tmp_path_factory.mktemp("styles"))).device_file


@pytest.fixture(scope="session")
def images(tmp_path_factory, device_file):
    """The folder of the real images, the floor's with that model."""
    folder = tmp_path_factory.mktemp("images")
    done = make(folder, write_config(folder, model_macros(device_file)))
    assert not done.returncode, done.stderr
    return folder / "build"


@pytest.fixture(scope="session")
def waist_program(tmp_path_factory):
    return compile_bench(tmp_path_factory.mktemp("waist"), "waist")


@pytest.fixture(scope="session")
def floor_program(tmp_path_factory, device_file):
    return compile_bench(tmp_path_factory.mktemp("floor"), "floor", model_macros(device_file))


@pytest.fixture
def waist(waist_program):
    bench = Bench(waist_program)
    yield bench
    bench.close()


@pytest.fixture
def floor(floor_program):
    bench = Bench(floor_program)
    yield bench
    bench.close()
