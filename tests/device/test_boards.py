import json
import re
from pathlib import Path

import pytest

from pisada_device.boards import BOARDS, wiring

MANUAL = Path(__file__).parents[2] / "docs" / "hardware.md"


@pytest.mark.parametrize("board", BOARDS)
def test_defaults_pass_their_own_checks_and_survive_json(board):
    assert json.loads(json.dumps(wiring(board, {}))) == BOARDS[board]


@pytest.mark.parametrize(
    ("board", "overrides", "changes"),
    [
        ("pico", {"i2c_sda": "8", "i2c_scl": 9}, {"i2c_sda": 8, "i2c_scl": 9}),
        ("pico", {"led": "None", "clock_bus": None}, {"led": None, "clock_bus": None}),
        ("pico2", {"led": "led", "spi_cs": " 0"}, {"spi_cs": 0}),
        ("pico", {"card_bus": "none", "led": 10}, {"card_bus": None, "led": 10}),
        ("esp32", {"card_bus": 2, "spi_bus": None}, {"card_bus": 2, "spi_bus": None}),
        ("esp32", {"spi_bus": "none", "led": "5"}, {"spi_bus": None, "led": 5}),
        (
            "pico",
            {"clock_bus": "0", "clock_scl": "5", "clock_sda": "4"},
            {"clock_bus": 0, "clock_scl": 5, "clock_sda": 4},
        ),
    ],
)
def test_overrides(board, overrides, changes):
    defaults = dict(BOARDS[board])
    assert wiring(board, overrides) == defaults | changes
    assert BOARDS[board] == defaults


@pytest.mark.parametrize(
    ("board", "overrides", "message"),
    [
        ("uno", {}, "unknown board 'uno'"),
        ("pico", {"sda": 4}, "unknown pin key 'sda'.*i2c_sda"),
        ("pico", {"spi_cs": "GP4"}, "spi_cs=GP4 is not a GPIO number"),
        ("pico", {"spi_cs": ""}, "spi_cs= is not"),
        ("pico", {"spi_cs": "-1"}, "spi_cs=-1 is not"),
        ("pico", {"spi_cs": 30}, "from 0 to 29"),
        ("pico", {"spi_cs": True}, "spi_cs=True is not"),
        ("pico", {"spi_cs": None}, "spi_cs=None is not"),
        ("esp32", {"led": "LED"}, "led=LED is not"),
        ("esp32", {"spi_bus": 0}, "spi_bus=0 is not a bus number from 1 to 2"),
        ("pico", {"i2c_sda": 2}, "i2c_sda=2 is not on i2c_bus=0: use 0, 4, 8, 12, 16, 20"),
        ("pico2", {"spi_sck": 10}, "spi_sck=10 is not on spi_bus=0: use 2, 6, 18, 22"),
        ("pico", {"i2c_sda": 16}, "i2c_sda and spi_miso are both 16"),
        ("esp32", {"led": 21}, "i2c_sda and led are both 21"),
        ("pico", {"card_sck": 2}, "card_sck=2 is not on card_bus=1: use 10, 14, 26"),
        ("pico", {"card_cs": 4}, "card_cs and i2c_sda are both 4"),
        ("esp32", {"card_bus": 0}, "card_bus=0 is not a bus number from 1 to 2"),
        ("esp32", {"card_bus": 2}, "spi_bus and card_bus are both 2"),
        ("pico", {"heel": 22}, "heel=22 is no analogue input: use 26, 27, 28"),
        ("esp32", {"heel": 33}, "card_cs and heel are both 33"),
        ("pico", {"radio_bus": 1}, "radio_rx=1 is not on radio_bus=1: use 5, 9, 21, 25"),
        ("pico", {"radio_bus": 0, "cue": 0}, "cue and radio_tx are both 0"),
        ("esp32", {"radio_bus": 0}, "radio_bus=0 is not a bus number from 1 to 2"),
        ("pico", {"radio_baud": "9k6"}, "radio_baud=9k6 is not one of 9600, "),
        ("esp32", {"i2c_bus": 1}, "i2c_bus and clock_bus are both 1"),
    ],
)
def test_bad_overrides_are_named(board, overrides, message):
    with pytest.raises(ValueError, match=message):
        wiring(board, overrides)


def test_the_manual_gives_the_same_pins():
    documented = {board: {} for board in BOARDS}
    for line in MANUAL.read_text(encoding="utf-8").splitlines():
        if row := re.fullmatch(r"\|.*\| `(\w+)` \| (.+) \| (.+) \|", line):
            key, pico, esp32 = row.groups()
            for board, cell in (("pico", pico), ("pico2", pico), ("esp32", esp32)):
                value = re.match(r"(?:GPIO|GP)?(\w+)", cell)[1]
                value = int(value) if value.isdigit() else None if value == "none" else value
                assert documented[board].setdefault(key, value) == value
    assert documented == BOARDS
