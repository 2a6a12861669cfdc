"""The firmware's one loop: drain the sensor, write the log, answer the host, sleep."""

import binascii
import gc
import json
import sys
import time

import machine
from micropython import const

from pisada_device import files, led, placements, records
from pisada_device.capture import Capture
from pisada_device.clock import Uptime
from pisada_device.config import Config
from pisada_device.cue import Cue
from pisada_device.link import protocol
from pisada_device.link.server import Cable, Server
from pisada_device.link.transfer import Transfer
from pisada_device.log.store import Store
from pisada_device.log.writer import Log
from pisada_device.recorder import Recorder
from pisada_device.timekeeper import Timekeeper
from pisada_device.watchdog import Watchdog

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_PAUSE_AFTER_FAULT_MS = const(5000)  # time for Ctrl-C, and a brake on the wear of a restart loop


class App:
    def __init__(self, config: Config) -> None:
        self._config = config
        self._uptime = Uptime()
        self._log = Log(Store(files.LOG), self._uptime, config.placement in placements.FINE)
        self._timekeeper = Timekeeper(config.wiring, self._log, self._uptime)
        self._recorder = Recorder(config, self._log, self._uptime)
        self._led = led.Led(config.wiring["led"])
        self._cue = Cue(config.wiring["cue"])
        self._capture = Capture(config.wiring, self._recorder.tap, self._uptime)
        handlers = Transfer(lambda: self._log.store).handlers(0)
        handlers.update(Transfer(self._capture.store).handlers(protocol.OF_CAPTURES))
        handlers[protocol.STATUS] = self._tell_status
        handlers[protocol.UPTIME] = self._timekeeper.tell_uptime
        handlers[protocol.ANCHOR] = self._timekeeper.take_anchor
        handlers[protocol.SEAL] = self._seal
        handlers[protocol.SAMPLES] = self._recorder.tap.tell_samples
        handlers[protocol.START_CAPTURE] = self._capture.start
        handlers[protocol.STOP_CAPTURE] = self._capture.stop
        self._servers = [Server(Cable(), handlers)]
        self._radio_problem: str | None = None
        if config.wiring["radio_bus"] is not None:
            self._serve_radio(dict(handlers))

    def work(self) -> int:
        """Do what is due, and return for how many milliseconds nothing more will be."""
        recorder = self._recorder
        if not recorder.until_due.left_ms():
            recorder.poll()
            # One slow job comes right after a drain, when the FIFO has the most room.
            if self._log.poll(wait=recorder.is_busy()):
                gc.collect()
            else:
                self._capture.poll()
        is_talking = False
        for server in self._servers:
            server.poll()
            is_talking |= server.expects_more()
        self._timekeeper.poll()
        self._cue.poll(recorder.wants_cue())
        self._led.poll(self._blinks())
        sensor_ms = recorder.tend()
        if is_talking or self._timekeeper.is_setting_chip():
            return 1
        signals_ms = min(self._led.until_change.left_ms(), self._cue.until_change.left_ms())
        return min(recorder.until_due.left_ms(), sensor_ms, signals_ms)

    def close(self, reason: int) -> None:
        self._cue.stop()
        try:
            self._recorder.stop(reason)
        finally:
            self._log.flush()

    def _serve_radio(self, handlers: "dict[int, Callable[[bytes], bytes]]") -> None:
        from pisada_device.link.radio import Radio

        handlers[protocol.STATUS] = lambda payload: self._tell_status(payload, by_radio=True)
        try:
            self._servers.append(Server(Radio(self._config.wiring), handlers))
        except (OSError, ValueError) as error:  # Measuring must go on without it.
            self._radio_problem = str(error)

    def _blinks(self) -> int:
        if self._log.store.full:
            return led.LOG_FULL
        if not self._recorder.is_measuring():
            return led.NOT_MEASURING
        return led.CAPTURING if self._capture.is_running() else led.MEASURING

    def _seal(self, _: bytes) -> bytes:
        self._log.flush()
        self._log.store.seal()
        return b""

    def _tell_status(self, _: bytes, by_radio: bool = False) -> bytes:
        store = self._log.store
        status = self._config.describe()
        status.update(self._recorder.status())
        status.update(
            protocol=protocol.VERSION,
            board_id=binascii.hexlify(machine.unique_id()).decode(),
            boot=store.boot,
            uptime_ms=self._uptime.now_ms(),
            clock=self._timekeeper.status(),
            log={
                "id": store.log_id,
                "used_bytes": store.used_bytes(),
                "room_bytes": store.room_bytes(),
                "full": store.full,
            },
            capture=self._capture.status(),
            last_fault=_last_fault(),
        )
        if self._config.wiring["radio_bus"] is not None:
            baud = self._config.wiring["radio_baud"]
            status["radio"] = {"baud": baud, "in_use": by_radio, "problem": self._radio_problem}
        return json.dumps(status).encode()


def main() -> None:
    """Run until Ctrl-C. After any other exception, keep what is known and start afresh."""
    config = Config()
    watchdog = Watchdog(config.board)
    try:
        _run(config, watchdog)
    except KeyboardInterrupt:
        watchdog.stand_down()


def _run(config: Config, watchdog: Watchdog) -> None:
    app = None
    try:
        app = App(config)
        while True:
            watchdog.feed()
            time.sleep_ms(app.work())
    except KeyboardInterrupt:
        if app:
            app.close(records.INTERRUPTED)
        raise
    except Exception as fault:
        sys.print_exception(fault)
        try:
            with open(files.FAULT, "w") as note:
                note.write(repr(fault)[:200])
            if app:
                app.close(records.FAULT)
        finally:
            watchdog.feed()
            time.sleep_ms(_PAUSE_AFTER_FAULT_MS)
            machine.reset()


def _last_fault() -> "str | None":
    try:
        with open(files.FAULT) as note:
            return note.read()
    except OSError:
        return None
