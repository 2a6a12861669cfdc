"""Looks for a sensor on the board's buses, and says what it saw if there is none to use."""

from pisada_device.buses import I2cRegisters, Registers, SpiRegisters, open_i2c
from pisada_device.sensors.catalogue import CHIPS, NAMES, ON_SPI, QUIET_NAMES, TOO_NOISY, Chip
from pisada_device.sensors.sensor import Sensor, SensorError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import I2C

    from pisada_device.boards import Wiring


class Search:
    def __init__(self, wiring: "Wiring") -> None:
        self._wiring = wiring
        self._i2c: "I2C | None" = None
        self._spi: "Registers | None" = None
        self._faults: "list[str]" = []
        self._i2c_name = f"I2C (SCL {wiring['i2c_scl']}, SDA {wiring['i2c_sda']})"
        self._spi_name = f"SPI (SCK {wiring['spi_sck']}, CS {wiring['spi_cs']})"
        self._open_buses()

    def find(self, wanted: "str | None", use_gyro: bool, fine: bool) -> Sensor:
        family = None if wanted is None else CHIPS[NAMES.index(wanted)].family
        others: "dict[int, str]" = {}  # what else answered, by address
        strangers: "dict[int, str]" = {}
        for chip in CHIPS:
            for address in chip.addresses:
                registers = self._registers(address)
                chip_id = read_id(registers, chip) if registers else None
                if not (registers and chip_id):
                    continue
                if chip_id not in chip.ids:
                    strangers[address] = f"a chip with the unknown id 0x{chip_id.hex().upper()}"
                elif fine and chip.name not in QUIET_NAMES:
                    # The quiet ones come first in the catalogue, so none is fitted.
                    raise SensorError("noisy", TOO_NOISY % chip.name)
                elif family in (None, chip.family):
                    return self._start(chip, registers, address, use_gyro, fine)
                else:
                    others[address] = f"an {chip.name}, not an {wanted},"
        seen = others or strangers or self._scan()
        if seen:
            address = min(seen)
            raise SensorError("wrong", f"Found {seen[address]} {self._place(address)}.")
        raise SensorError("missing", " ".join(self._faults) or self._silence())

    def _open_buses(self) -> None:
        wiring = self._wiring
        if wiring["i2c_bus"] is not None:
            try:
                self._i2c = open_i2c(wiring["i2c_bus"], wiring["i2c_scl"], wiring["i2c_sda"])
            except OSError:
                self._faults.append(f"A line of {self._i2c_name} is stuck low.")
            except ValueError as error:
                self._faults.append(f"The board refuses {self._i2c_name}: {error}.")
        if wiring["spi_bus"] is not None:
            try:
                self._spi = SpiRegisters(wiring)
            except (OSError, ValueError) as error:
                self._faults.append(f"The board refuses {self._spi_name}: {error}.")

    def _registers(self, address: int) -> "Registers | None":
        if address == ON_SPI:
            return self._spi
        return I2cRegisters(self._i2c, address) if self._i2c else None

    def _start(
        self, chip: Chip, registers: Registers, address: int, use_gyro: bool, fine: bool
    ) -> Sensor:
        driver = "Fine" + chip.driver if fine else chip.driver
        module = __import__("pisada_device.sensors." + chip.family, None, None, (driver,))
        try:
            return getattr(module, driver)(chip.name, registers, use_gyro)
        except OSError:
            place = self._place(address)
            raise SensorError("missing", f"The {chip.name} {place} failed while being set up.")

    def _scan(self) -> "dict[int, str]":
        """Chips at addresses that no known sensor has. A clock module on the bus has some."""
        if not self._i2c or self._wiring["clock_bus"] == self._wiring["i2c_bus"]:
            return {}
        known = [address for chip in CHIPS for address in chip.addresses]
        return {address: "an unknown chip" for address in self._i2c.scan() if address not in known}

    def _place(self, address: int) -> str:
        if address == ON_SPI:
            return f"on {self._spi_name}"
        return f"at address 0x{address:02X} on {self._i2c_name}"

    def _silence(self) -> str:
        buses = ((self._i2c, self._i2c_name), (self._spi, self._spi_name))
        names = " or ".join(name for bus, name in buses if bus)
        return f"Nothing answers on {names}." if names else "Both sensor buses are set to none."


def read_id(registers: Registers, chip: Chip) -> "bytes | None":
    """None for no answer, and for what a line reads when nothing drives it."""
    chip_id = bytearray(len(chip.ids[0]))
    try:
        registers.read_into(chip.id_register, chip_id)
    except OSError:
        return None
    return None if max(chip_id) == 0x00 or min(chip_id) == 0xFF else bytes(chip_id)
