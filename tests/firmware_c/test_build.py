import subprocess

import pytest

from pisada.board._c_model import model_macros
from pisada.resources import FIRMWARE_C
from tests.firmware_c.support import make, require, write_config

PLACEMENTS = sorted(folder.name for folder in (FIRMWARE_C / "placements").iterdir())


@pytest.mark.parametrize("placement", PLACEMENTS)
def test_each_image_fits_and_has_no_heap(images, placement):
    """The floor's has a trained model of five classes in it."""
    elf = images / f"{placement}.elf"
    text, data, bss = map(int, subprocess.check_output(["avr-size", elf]).split()[6:9])
    print(f"{text + data} bytes of flash, {data + bss} of static RAM")
    assert text + data <= 30_000 and data + bss <= 1500
    assert elf.with_suffix(".hex").read_text().startswith(":10000000")
    listed = subprocess.check_output(["avr-nm", "--defined-only", elf], text=True).split()
    addresses = {
        name.partition(".")[0]: int(at, 16)
        for at, name in zip(listed[::3], listed[2::3], strict=True)
    }
    assert "malloc" not in addresses
    # The bootloaders use RAM up to about 0x230.
    assert min(addresses["kept"], addresses["spare"]) & 0xFFFF > 0x300


def test_an_image_that_is_too_large_does_not_link(tmp_path, device_file):
    macros = model_macros(device_file).replace("MODEL_BIASES {", "MODEL_BIASES {" + "1, " * 1000)
    done = make(tmp_path, write_config(tmp_path, macros), "floor")
    assert done.returncode and "region `text'" in done.stderr
    assert not list(tmp_path.glob("*/floor.*"))


@pytest.mark.parametrize("placement", PLACEMENTS)
def test_cppcheck_finds_nothing(images, placement):
    require("cppcheck")
    done = make(images.parent, images / "config.h", f"check-{placement}")
    assert not done.returncode, done.stderr
