import numpy as np
import pytest

from tests.arm.support import emulator
from tests.support import SCRIPTS


def test_extreme_input_on_32_bits():
    printed = emulator("m0plus")(SCRIPTS / "pair_full_scale.py")
    frames = np.array(printed.split(), int).reshape(4, 13)
    assert (frames[:, :6] == [-32768, 32767] * 3).all()
    positions = (0xFF00 + 0x4100 * np.arange(4)) / 65536
    shank = np.interp(positions, [0, 1, 2], [-32768, 32767, -32768])
    assert np.abs(frames[:, 6:12] - shank[:, None]).max() <= 1
    heel = np.interp(-3 + 2.95 * np.arange(4), [-2, 6], [32767, 0])
    assert frames[:, 12] == pytest.approx(heel, abs=2)
