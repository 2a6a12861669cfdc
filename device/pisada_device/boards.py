"""Which pins each board uses, by GPIO number, and the checks on a user's changes to them.

`i2c_*` and `spi_*` go to the sensor. `clock_*` is a second I2C bus for the DS3231, which has the
MPU's address, `card_*` a second SPI bus for an SD card, and `radio_*` a UART for the link. A bus
whose `*_bus` is None is left alone. So are the LED, the `cue`, a buzzer or vibration motor for
freezing of gait, and the knee's force sensor under the `heel`.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Mapping
    from typing import Any, TypeAlias

    Wiring: TypeAlias = dict[str, Any]

_PICO: "Wiring" = {
    "i2c_bus": 0,
    "i2c_scl": 5,
    "i2c_sda": 4,
    "spi_bus": 0,
    "spi_sck": 18,
    "spi_mosi": 19,
    "spi_miso": 16,
    "spi_cs": 17,
    "clock_bus": 1,
    "clock_scl": 7,
    "clock_sda": 6,
    "card_bus": 1,
    "card_sck": 10,
    "card_mosi": 11,
    "card_miso": 12,
    "card_cs": 13,
    "radio_bus": None,
    "radio_tx": 0,
    "radio_rx": 1,
    "radio_baud": 115_200,
    "led": "LED",  # by name, since a Pico W has it on the radio chip
    "cue": None,
    "heel": None,
}

BOARDS: "dict[str, Wiring]" = {
    "pico": _PICO,
    "pico2": dict(_PICO),
    "esp32": {
        "i2c_bus": 0,
        "i2c_scl": 22,
        "i2c_sda": 21,
        "spi_bus": 2,
        "spi_sck": 18,
        "spi_mosi": 23,
        "spi_miso": 19,
        "spi_cs": 5,
        "clock_bus": 1,
        "clock_scl": 25,
        "clock_sda": 26,
        "card_bus": 1,
        "card_sck": 14,
        "card_mosi": 13,
        "card_miso": 27,  # not the bus's own 12: pulled up at reset, that sets the flash to 1.8 V
        "card_cs": 33,
        "radio_bus": None,
        "radio_tx": 17,
        "radio_rx": 16,
        "radio_baud": 115_200,
        "led": 2,
        "cue": None,
        "heel": None,
    },
}

ATMEGA = ("uno", "nano")  # these run the C firmware, on fixed pins

# An ESP32 routes any signal to any pin. On the RP2 a pin has one role on one bus: this gives, for
# each role, the pin's number modulo the period of the pattern, and the bit that holds its bus.
_RP2_BOARDS = ("pico", "pico2")
_RP2_ROLES = {
    "sda": (0, 2, 1),
    "scl": (1, 2, 1),
    "miso": (0, 4, 3),
    "sck": (2, 4, 3),
    "mosi": (3, 4, 3),
}
_RP2_UART_PINS = {
    "tx": ((0, 12, 16, 28), (4, 8, 20, 24)),
    "rx": ((1, 13, 17, 29), (5, 9, 21, 25)),
}
_RP2_ANALOGUE_PINS = (26, 27, 28)
_BAUD_RATES = (9600, 19_200, 38_400, 57_600, 115_200, 230_400)
_LONE_PINS = ("led", "cue", "heel")
_RP2_PINS = range(30)
_ESP32_PINS = range(49)  # as many as the largest of the family has


def wiring(board: str, overrides: "Mapping[str, object]") -> "Wiring":
    """The board's table with a user's changes, whose values may be text as typed: "4", "none"."""
    if board not in BOARDS:
        raise ValueError(f"unknown board '{board}': choose from {', '.join(sorted(BOARDS))}")
    pins = dict(BOARDS[board])
    for key, value in overrides.items():
        if key not in pins:
            raise ValueError(f"unknown pin key '{key}': choose from {', '.join(sorted(pins))}")
        pins[key] = _parse(board, key, value)
    in_use = [key for key in sorted(pins) if _is_pin_in_use(pins, key)]
    if board in _RP2_BOARDS:
        for key in in_use:
            _check_rp2_role(pins, key)
    _check_clashes(pins, in_use)
    return pins


def _parse(board: str, key: str, value: object) -> object:
    is_bus = key.endswith("_bus")
    if isinstance(value, str):
        value = value.strip()
        if value and all(character in "0123456789" for character in value):
            value = int(value)
        elif value.lower() == "none":
            value = None
        elif key == "led" and board in _RP2_BOARDS and value.upper() == "LED":
            return "LED"
    if value is None and (is_bus or key in _LONE_PINS):
        return None
    if key == "radio_baud":
        if type(value) is not int or value not in _BAUD_RATES:
            raise ValueError(f"{key}={value} is not one of {', '.join(map(str, _BAUD_RATES))}")
        return value
    if board in _RP2_BOARDS:
        allowed = range(2) if is_bus else _RP2_PINS
    elif is_bus:
        allowed = range(1, 3) if key in ("spi_bus", "card_bus", "radio_bus") else range(2)
    else:
        allowed = _ESP32_PINS
    if type(value) is not int or value not in allowed:
        kind = "bus" if is_bus else "GPIO"
        raise ValueError(f"{key}={value} is not a {kind} number from {allowed[0]} to {allowed[-1]}")
    return value


def _bus_key(key: str) -> str:
    return key.split("_")[0] + "_bus"


def _is_pin_in_use(pins: "Wiring", key: str) -> bool:
    if key in _LONE_PINS:
        return pins[key] is not None
    return key not in (_bus_key(key), "radio_baud") and pins[_bus_key(key)] is not None


def _check_rp2_role(pins: "Wiring", key: str) -> None:
    role = key.split("_")[-1]
    bus = pins.get(_bus_key(key), 0)
    fault = f"not on {_bus_key(key)}={bus}"
    if role in _RP2_ROLES:
        remainder, period, bus_bit = _RP2_ROLES[role]
        able = [pin for pin in _RP2_PINS if pin % period == remainder and pin >> bus_bit & 1 == bus]
    elif role in _RP2_UART_PINS:
        able = list(_RP2_UART_PINS[role][bus])
    elif role == "heel":
        able, fault = list(_RP2_ANALOGUE_PINS), "no analogue input"
    else:
        return
    if pins[key] not in able:
        raise ValueError(f"{key}={pins[key]} is {fault}: use {', '.join(map(str, able))}")


def _check_clashes(pins: "Wiring", in_use: "list[str]") -> None:
    if pins["card_bus"] is not None and pins["card_bus"] == pins["spi_bus"]:
        raise ValueError(
            f"spi_bus and card_bus are both {pins['spi_bus']}: "
            "move one, or set an unused bus to none"
        )
    if pins["clock_bus"] is not None and pins["clock_bus"] == pins["i2c_bus"]:
        if (pins["clock_scl"], pins["clock_sda"]) != (pins["i2c_scl"], pins["i2c_sda"]):
            raise ValueError(
                f"i2c_bus and clock_bus are both {pins['i2c_bus']}, on different pins: "
                "give them the same pins, or move clock_bus, or set it to none"
            )
        in_use = [key for key in in_use if not key.startswith("clock_")]
    users: "dict[object, str]" = {}
    for key in in_use:
        other = users.setdefault(pins[key], key)
        if other != key:
            raise ValueError(
                f"{other} and {key} are both {pins[key]}: move one, or set an unused bus to none"
            )
