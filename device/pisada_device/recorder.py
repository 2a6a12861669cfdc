"""Carries samples from the sensor through the pipeline into the log, and logs every break."""

import os
import time

from micropython import const

from pisada_device import files, placements, records, sensors
from pisada_device.clock import Countdown, Uptime
from pisada_device.config import Config
from pisada_device.frames import CHANNELS, WIDE_CHANNELS, new_block
from pisada_device.log.writer import Log
from pisada_device.rate import RateTracker
from pisada_device.resample import ONE
from pisada_device.run import Run
from pisada_device.stream import Stream
from pisada_device.tap import Tap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pisada_device.clock import Ticks

_LONGEST_PAUSE_MS = const(100)
_SILENCE_MS = const(1000)
_RETRY_MS = const(1000)
_SLOWEST_RETRY_MS = const(30_000)
_QUICK_RETRIES = const(5)
_STEADY_FRAMES = const(200)
_REASONS = {"no_thigh": records.NO_THIGH, "no_shank": records.NO_SHANK}


class Recorder:
    """Call `poll` when `until_due` runs out. `problem` is why there is no measuring, if none."""

    def __init__(self, config: Config, log: Log, uptime: Uptime) -> None:
        self._config = config
        self._log = log
        self._uptime = uptime
        self._fine = config.placement in placements.FINE
        self._wide = config.placement in placements.WIDE
        self._run = Run(log)
        self.tap = Tap(self._run, log.store.boot, WIDE_CHANNELS if self._wide else CHANNELS)
        self._sensor: sensors.Sensor | None = None
        self._sensor_name: str | None = None
        self._stop_reason = 0
        self._failures = 0
        self._until_silent = Countdown()
        self.until_due = Countdown()
        self.problem: tuple[str, str] | None = None
        self.breaks = 0
        log.describe(config.describe())

    def is_measuring(self) -> bool:
        return self._run.active

    def is_busy(self) -> bool:
        return self._run.active and self._stream.pipeline.is_busy()

    def wants_cue(self) -> bool:
        return self._run.active and self._stream.pipeline.wants_cue()

    def tend(self) -> int:
        """Call this on every pass of the loop, and again within that many milliseconds."""
        return self._sensor.tend() if self._sensor else _RETRY_MS

    def status(self) -> "dict[str, object]":
        status: dict[str, object] = {
            "measuring": self._run.active,
            "sensor": self._sensor_name,
            "breaks": self.breaks,
            "problem": self.problem and {"code": self.problem[0], "detail": self.problem[1]},
        }
        if self._sensor_name:
            status["rate_mhz"] = self._rate.rate_mhz if self._rate.measured() else None
            status["pipeline"] = self._stream.pipeline.status()
        return status

    def poll(self) -> None:
        if self._log.store.full:
            self.stop(records.LOG_FULL)
            self._sensor = None
            self.until_due.start(_RETRY_MS)
            return
        try:
            try:
                if self._sensor:
                    self._drain(self._sensor)
                else:
                    self._connect()
            except sensors.SamplesLost:
                self._recover(records.OVERRUN)
        except OSError:
            self._recover(records.BUS_ERROR)

    def stop(self, reason: int) -> None:
        """End the run, if there is one, and log why nothing is being measured."""
        run = self._run
        if run.active:
            run.active = False
            self.breaks += 1
            self._stream.finish()
            self._log.add(records.STOP, run.end_ms(), reason)
            if self._log.store.full:
                self._log.flush(into_reserve=True)
        elif reason != self._stop_reason:
            self._log.add(records.STOP, self._uptime.now_ms(), reason)
        self._stop_reason = reason

    def _recover(self, reason: int) -> None:
        """Carry on at once after a mishap, but ever more slowly after a string of them.

        A loose wire would otherwise fill the log with runs too short to find anything in.
        """
        if self._run.active and self._run.pipeline_frames >= _STEADY_FRAMES:
            self._failures = 0
        self._failures += 1
        self.stop(reason)
        if reason == records.OVERRUN and self._failures <= _QUICK_RETRIES:
            self._restart()
        else:
            self._sensor = None
            slow_retries = max(0, self._failures - _QUICK_RETRIES)
            self.until_due.start(min(slow_retries * _RETRY_MS, _SLOWEST_RETRY_MS))

    def _connect(self) -> None:
        try:
            sensor = self._find()
            if not self._sensor_name:
                self._build_for(sensor)
        except sensors.SensorError as error:
            self._give_up_for_now(
                error.code, error.detail, _REASONS.get(error.code, records.NO_SENSOR)
            )
        except ValueError as error:
            self._give_up_for_now("model", str(error), records.FAULT)
        except MemoryError:
            self._give_up_for_now("model", "it does not fit in memory", records.FAULT)
        else:
            self.problem = None
            self._sensor = sensor
            self._until_silent.start(_SILENCE_MS)
            self._restart()

    def _find(self) -> sensors.Sensor:
        config = self._config
        # The pipeline was built for the first sensor, so no other may take its place.
        wanted = self._sensor_name or config.sensor
        if self._wide:
            # By name, so that other placements' boards need not hold it.
            search = __import__("pisada_device.pair.search", None, None, ["find"])
            return search.find(config.wiring, wanted, config.use_gyro)
        return sensors.find(config.wiring, wanted, config.use_gyro, self._fine)

    def _give_up_for_now(self, code: str, detail: str, reason: int) -> None:
        self.problem = (code, detail)
        self.stop(reason)
        self.until_due.start(_RETRY_MS)

    def _build_for(self, sensor: sensors.Sensor) -> None:
        config = self._config
        model = _read_model(files.MODEL if sensor.has_gyro else files.ACCEL_ONLY_MODEL)
        if model is None and not sensor.has_gyro and _read_model(files.MODEL):
            raise ValueError("it needs a gyroscope, and none is in use")
        config.settings["has_gyro"] = sensor.has_gyro
        config.settings["has_heel"] = sensor.has_heel
        pipeline = placements.build(config.placement, self._run, config.settings, model)
        self._rate = RateTracker(sensor.rate_mhz, pipeline.rate_hz)
        self._stream = Stream(pipeline, ONE if self._fine else self._rate.step, sensor.block_frames)
        self._frames = new_block(sensor.block_frames, sensor.channels)
        self._pause_ms = min(_LONGEST_PAUSE_MS, sensor.fifo_ms // 4)
        self._sensor_name = sensor.name
        is_whole = self._wide or sensor.has_gyro
        self.tap.channels = 1 if self._fine else sensor.channels if is_whole else 3
        setup = config.describe()
        setup.update(pipeline.describe())
        setup.update(sensor=sensor.name, rate_mhz=sensor.rate_mhz, gyro=sensor.has_gyro)
        self._log.describe(setup)

    def _restart(self) -> None:
        if self._sensor:
            self._sensor.restart()
            self.until_due.start(self._pause_ms)

    def _drain(self, sensor: sensors.Sensor) -> None:
        self.until_due.start(self._pause_ms)
        ticks_ms = time.ticks_ms()
        count = sensor.read(self._frames)
        if not count:
            if not self._until_silent.left_ms():
                raise OSError("the sensor has gone silent")
            return
        self._until_silent.start(_SILENCE_MS)
        run, rate = self._run, self._rate
        if run.active:
            rate.count(count)
        else:
            self._start_run(sensor, count, ticks_ms)
        self.tap.add(self._frames, count)
        run.sensor_frames += count
        run.pipeline_frames += self._stream.feed(self._frames, count)
        if count == sensor.block_frames:
            self.until_due.start(0)  # There may be more.
        elif rate.drained(ticks_ms):
            if self._fine:
                run.pace(rate.step)
            else:
                self._stream.retune(rate.step)
            now_ms = self._uptime.now_ms()
            self._log.add(records.RATE, now_ms, run.sensor_frames, rate.step, rate.rate_mhz)

    def _start_run(self, sensor: sensors.Sensor, count: int, ticks_ms: "Ticks") -> None:
        """The last of the `count` frames is, on average, half a period older than the read."""
        run = self._run
        read_ms = self._uptime.now_ms() - time.ticks_diff(time.ticks_ms(), ticks_ms)
        age_ms = (2 * count - 1) * 500_000 // self._rate.rate_mhz + sensor.delay_ms
        run.start(read_ms - age_ms, self._stream.pipeline.rate_hz)
        if self._fine:
            run.pace(self._rate.step)
        self._rate.restart(ticks_ms)
        self._log.add(records.START, run.start_ms, self._rate.step)


def _read_model(path: str) -> "bytearray | None":
    try:
        model = bytearray(os.stat(path)[6])
    except OSError:
        return None
    with open(path, "rb") as file:
        file.readinto(model)
    return model
