"""Builds a board from its description, in place of the unix port's own surroundings."""

import binascii
import os
import struct
import sys

import vfs

from . import chips, panel
from .buses import Wiring
from .flash import Flash
from .modules import Machine, Os, Time
from .motion import Motion
from .uart import Uart
from .world import Elsewhere, World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_SPI_ROLES = ("sck", "mosi", "miso", "cs")
# What these did still holds after a restart, so those that are past happen again.
_LASTING_MISHAPS = ("unplug", "plug", "unplug_shank", "plug_shank", "pull_card", "insert_card")


class Board:
    """`spec` is written by `pisada.virtual.bench`. From here on, no host file can be opened."""

    def __init__(self, spec: dict) -> None:
        self.panel = panel.Panel(spec["panel"])
        self.world = World(self.panel, Motion(spec["motion"], spec["motion_rate_hz"]))
        self.wiring = Wiring(self.world)
        self._mishaps: "dict[str, Callable[[], object]]" = {}
        if spec["sensor"]:
            self._attach_sensor(spec)
        if spec["shank_sensor"]:
            self._attach_shank(spec)
        if spec["heel"] and spec["wiring"]["heel"] is not None:
            heel = Elsewhere(self.world, Motion(spec["heel"], spec["motion_rate_hz"]))
            self.wiring.attach_analogue(spec["wiring"]["heel"], lambda: heel.motion(heel.now_us)[0])
        if spec["card_mb"]:
            self._attach_card(spec)
        self._schedule(spec["mishaps"])
        if spec["ds3231"]:
            pins = spec["wiring"]
            self.ds3231 = chips.Ds3231(self.world, spec["ds3231_unix_s"])
            self.wiring.attach_i2c(self.ds3231, pins["clock_scl"], pins["clock_sda"])
        if spec["cue"] and spec["wiring"]["cue"] is not None:
            edges = open(spec["cue"], "ab", 0)  # noqa: SIM115
            self.wiring.watch(
                spec["wiring"]["cue"],
                lambda level: edges.write(struct.pack("<2q", self.world.now_us, level)),
            )
        self.flash = Flash(self.world, spec["disk"], spec["erase_ms"], spec["journal"])
        uart = Uart(self.world, spec["radio"], spec["wiring"])

        release = ".".join(str(part) for part in sys.implementation.version[:3])
        unique_id = binascii.unhexlify(spec["board_id"])
        modules: dict = sys.modules
        modules["time"] = Time(self.world, spec["clock_error_ppm"], spec["first_tick_ms"])
        modules["machine"] = Machine(
            self.world, self.panel, self.wiring, uart, spec["chip"], unique_id
        )
        modules["os"] = Os(spec["chip"], release)
        vfs.umount("/")
        self.mount()
        sys.path[:] = ["", "/lib"]

    def mount(self) -> None:
        littlefs = getattr(vfs, "VfsLfs2")  # noqa: B009  (the stubs call it abstract)
        try:
            disk = littlefs(self.flash, progsize=256)
        except OSError:
            littlefs.mkfs(self.flash, progsize=256)
            disk = littlefs(self.flash, progsize=256)
        vfs.mount(disk, "/")
        os.chdir("/")

    def _attach_sensor(self, spec: dict) -> None:
        pins = spec["wiring"]
        wiring, world = self.wiring, self.world
        sensor = chips.make(spec["sensor"], world, spec["sensor_rate_error"])
        if spec["sensor_bus"] == "spi":
            wiring.attach_spi(sensor, *(pins["spi_" + role] for role in _SPI_ROLES))
        else:
            wiring.attach_i2c(sensor, pins["i2c_scl"], pins["i2c_sda"])
        if spec["delivered"]:
            delivered = open(spec["delivered"], "ab", 0)  # noqa: SIM115
            sensor.on_delivered = lambda _, counts: delivered.write(
                struct.pack("<q6i", world.now_us, *(counts + (0, 0, 0))[:6])
            )
        self._mishaps["unplug"] = lambda: wiring.disconnect(sensor)
        self._mishaps["plug"] = lambda: wiring.reconnect(sensor)
        self._mishaps["bus_error"] = lambda: wiring.fail_transfers(1, after_bytes=5)
        self._mishaps["brown_out"] = sensor.power_cycle

    def _attach_shank(self, spec: dict) -> None:
        """With its address pin high."""
        pins, wiring = spec["wiring"], self.wiring
        world = Elsewhere(self.world, Motion(spec["shank"], spec["motion_rate_hz"]))
        sensor = chips.make(spec["shank_sensor"], world, spec["shank_rate_error"])
        wiring.attach_i2c(sensor, pins["i2c_scl"], pins["i2c_sda"], sensor.address + 1)
        self._mishaps["unplug_shank"] = lambda: wiring.disconnect(sensor)
        self._mishaps["plug_shank"] = lambda: wiring.reconnect(sensor)
        self._mishaps["brown_out_shank"] = sensor.power_cycle

    def _attach_card(self, spec: dict) -> None:
        card = chips.SdCard(self.world, spec["card"])
        self.wiring.attach_card(card, *(spec["wiring"]["card_" + role] for role in _SPI_ROLES))
        self._mishaps["pull_card"] = card.pull
        self._mishaps["insert_card"] = card.insert

    def _schedule(self, mishaps: "list[tuple[float, str, float]]") -> None:
        """Nothing happens to a part that is not fitted."""
        world = self.world
        for time_s, name, amount_s in mishaps:
            time_us = int(1e6 * time_s)
            stall = lambda amount_s=amount_s: world.spend_us(int(1e6 * amount_s))  # noqa: E731
            action = stall if name == "stall" else self._mishaps.get(name)
            is_to_come = world.replay_start_us + time_us >= world.now_us
            if action and (is_to_come or name in _LASTING_MISHAPS):
                world.at(time_us, action)
