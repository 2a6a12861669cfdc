"""Motion sensors. `find` gives whichever is wired up, as a `Sensor` that yields frames."""

from pisada_device.sensors.catalogue import NAMES, QUIET_NAMES, TOO_NOISY
from pisada_device.sensors.sensor import SamplesLost, Sensor, SensorError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pisada_device.boards import Wiring

__all__ = ["NAMES", "QUIET_NAMES", "TOO_NOISY", "SamplesLost", "Sensor", "SensorError", "find"]


def find(wiring: "Wiring", wanted: "str | None", use_gyro: bool, fine: bool = False) -> Sensor:
    """Identify, reset and configure a sensor, in under a second; or raise `SensorError`.

    Any chip of the wanted one's family will do, and with `wanted` None any known chip. For
    `fine` frames it must be a quiet one. Call `restart` on it before the first `read`.
    """
    from pisada_device.sensors.search import Search  # needs `machine`, which the host lacks

    return Search(wiring).find(wanted, use_gyro, fine)
