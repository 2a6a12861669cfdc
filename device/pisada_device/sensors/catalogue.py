"""The sensors that there are drivers for, and how to recognise them."""

from micropython import const

ON_SPI = const(-1)  # in place of an I2C address


class Chip:
    """`driver` is a class in the module `family`. The id is read from `id_register` onwards.

    A chip in `QUIET_NAMES` also has a driver for fine frames, whose name begins with `Fine`.
    """

    def __init__(
        self,
        name: str,
        family: str,
        driver: str,
        addresses: "tuple[int, ...]",
        id_register: int,
        *ids: bytes,
    ) -> None:
        self.name = name
        self.family = family
        self.driver = driver
        self.addresses = addresses
        self.id_register = id_register
        self.ids = ids


CHIPS = (
    Chip("adxl355", "adxl355", "Adxl355", (ON_SPI, 0x1D, 0x53), 0x00, b"\xad\x1d\xed"),
    Chip("mpu6050", "mpu", "Mpu6050", (0x68, 0x69), 0x75, b"\x68"),
    Chip("mpu6500", "mpu", "Mpu6500", (0x68, 0x69), 0x75, b"\x70"),
    Chip("mpu9250", "mpu", "Mpu6500", (0x68, 0x69), 0x75, b"\x71", b"\x73"),  # and the 9255
    Chip("lsm6dsox", "lsm6", "Lsm6dsox", (0x6A, 0x6B), 0x0F, b"\x6c"),
    Chip("lsm6ds3", "lsm6", "Lsm6ds3", (0x6A, 0x6B), 0x0F, b"\x69", b"\x6a"),  # and TR-C, DSL
)

NAMES = tuple(chip.name for chip in CHIPS)
QUIET_NAMES = ("adxl355",)
TOO_NOISY = "An %s is too noisy for the floor, where a footfall is 1 to 2 mg. Use an adxl355."
NO_GYRO_NAMES = ("adxl355",)
NO_GYRO = "An %s has no gyroscope, which the knee angle needs. Use two MPU or two LSM6 sensors."
