"""Looks for two IMUs of one family: the thigh's at its lower address, the shank's at its higher."""

from pisada_device.pair.heel import Heel
from pisada_device.pair.imus import Pair
from pisada_device.sensors.catalogue import CHIPS, NAMES, NO_GYRO, NO_GYRO_NAMES, Chip
from pisada_device.sensors.search import Search, read_id
from pisada_device.sensors.sensor import Sensor, SensorError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pisada_device.boards import Wiring

_PARTS = ("thigh", "shank")


def find(wiring: "Wiring", wanted: "str | None", use_gyro: bool) -> Sensor:
    """As `sensors.find`. With one IMU missing, the error's code is "no_thigh" or "no_shank"."""
    try:
        heel = None if wiring["heel"] is None else Heel(wiring["heel"])
    except ValueError:
        raise SensorError("heel", f"GPIO{wiring['heel']} is no analogue input.")
    thigh, shank = _PairSearch(wiring).find_both(wanted, use_gyro)
    return Pair(thigh, shank, heel)


class _PairSearch(Search):
    def find_both(self, wanted: "str | None", use_gyro: bool) -> "list[Sensor]":
        family = None if wanted is None else CHIPS[NAMES.index(wanted)].family
        imus = [chip for chip in CHIPS if chip.name not in NO_GYRO_NAMES]
        found = [
            (chip, address)
            for chip in imus
            for address in chip.addresses
            if family in (None, chip.family) and self._id_at(address, chip) in chip.ids
        ]
        if not found:
            # Whatever else is there, the usual search names it or finds it.
            other = self.find(wanted, use_gyro, False)
            if other.name in NO_GYRO_NAMES:
                raise SensorError("no_gyro", NO_GYRO % other.name)
            raise SensorError("missing", f"The {other.name} answers only now and then.")
        at = {address: chip for chip, address in found}
        whole = [chip for chip, _ in found if all(address in at for address in chip.addresses)]
        first = whole[0] if whole else found[0][0]
        places = list(zip(_PARTS, first.addresses))
        for part, address in places:
            if address not in at:
                raise SensorError("no_" + part, self._absence(part, address, first))
        return [self._start_as(part, at[address], address, use_gyro) for part, address in places]

    def _id_at(self, address: int, chip: Chip) -> "bytes | None":
        registers = self._registers(address)
        return read_id(registers, chip) if registers else None

    def _absence(self, part: str, address: int, other: Chip) -> str:
        chip_id = self._id_at(address, other)
        seen = f"A chip with the unknown id 0x{chip_id.hex().upper()}" if chip_id else "Nothing"
        return f"{seen} answers {self._place(address)}, where the {part}'s {other.name} should."

    def _start_as(self, part: str, chip: Chip, address: int, use_gyro: bool) -> Sensor:
        registers = self._registers(address)
        assert registers
        try:
            return self._start(chip, registers, address, use_gyro, False)
        except SensorError as error:
            raise SensorError("no_" + part, error.detail)
