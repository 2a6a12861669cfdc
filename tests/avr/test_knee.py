"""The knee's real image, as `pisada flash` builds it. `pytest -rP` prints the figures."""

import struct
from dataclasses import replace

import numpy as np
import pytest

from pisada.board import Setup, board_status, sync
from pisada.board.status import problems
from pisada.capture import Plan, record
from pisada.engines import run_on_micropython
from pisada.knee import default_template, force_heel_strikes, write_template
from pisada.knee.simulator import Spell, simulate
from pisada.reader import read_for
from pisada.recording import Run
from pisada.settings import Settings
from pisada.virtual.hardware.chips import Ds3231
from pisada_device import records
from pisada_device.frames import COUNTS_PER_DPS, COUNTS_PER_G, WIDE_CHANNELS
from pisada_device.link import protocol
from tests.arm.signals import full_scale_runs
from tests.avr.conftest import built
from tests.avr.support import START_UNIX_S, Calendar, assert_fits
from tests.firmware_c.knee_support import (
    HEEL_PIN,
    SHANK_ADDRESS,
    THIGH_ADDRESS,
    amplified,
    found_by,
    found_on_host,
    frames_of,
    heel_strikes_s,
    knee_board,
    next_chunk,
    real_legs,
    tapped,
    walk_frames,
    wear,
)
from tools.accuracy.knee_sets import WALKING
from tools.avr import serial_port
from tools.avr._wiring import World

RADIO_BAUD = 38_400
# Unlike the shipped one in each of its parts.
TEMPLATE = replace(
    default_template(),
    angle_deg=tuple(0.7 * max(angle, 5) + 4 for angle in default_template().angle_deg),
    strike_delay_ms=10,
)
WALK = [Spell("standing", 2.5), Spell("walking", 10, stride_s=0.9), Spell("standing", 3)]


@pytest.fixture(scope="module")
def knee(tmp_path_factory):
    path = tmp_path_factory.mktemp("template") / "mine.json"
    write_template(path, TEMPLATE)
    pins = {"heel": f"A{HEEL_PIN}", "radio_baud": str(RADIO_BAUD)}
    setup = Setup("knee", "uno", pins=pins, settings=Settings(template=path))
    return built(setup, tmp_path_factory)


def started(uno):
    while not uno.traced:
        uno.run(0.05)
    return uno


def traced(uno):
    return [(r.kind, r.time_ms, *r.values) for r in uno.traced if r.kind < records.START]


def assert_same_everywhere(uno, duration_s, fewest):
    """The image gives its frames as `pisada record` gets them. Returns those."""
    chunks = tapped(uno, duration_s)
    assert (chunks[0].first, uno.lost_samples(since_s=1.5)) == (0, 0)
    # Ended by taking a sensor away, which leaves the last frames in the tap.
    del uno.buses.i2c[SHANK_ADDRESS]
    uno.run(0.1)
    chunks.append(next_chunk(uno, chunks[-1]))
    runs = [Run(0, 50, frames_of(chunks))]
    assert traced(uno) == found_on_host(runs, TEMPLATE)
    assert traced(uno) == found_by(run_on_micropython, runs, TEMPLATE)
    assert len(heel_strikes_s(traced(uno))) >= fewest
    return chunks


def test_a_real_walk_gives_the_heel_strikes_of_micropython_and_the_host(
    knee, micropython, data_set
):
    leg = next(
        leg for leg in real_legs(data_set) if np.mean(leg.activities[:1100] == WALKING) > 0.7
    )
    uno = started(knee_board(knee, -0.02, 0.01))
    wear(uno, leg.recording)
    assert_same_everywhere(uno, 20, fewest=10)


def test_so_does_a_simulated_one_on_clocks_that_are_8_percent_apart(knee, micropython):
    scene = simulate(WALK, any_mounting=True)
    uno = started(knee_board(knee, 0.04, -0.04))
    wear(uno, scene.recording)
    assert_same_everywhere(uno, 15, fewest=len(scene.heel_strikes_s) - 3)


def test_and_so_does_full_scale(knee, micropython):
    """Where `int` has 16 bits."""
    usual = walk_frames(7, any_mounting=True)
    runs = [amplified(usual, 4, 2), amplified(usual[200:], 12, 12)]
    runs.append(full_scale_runs(100, 1, WIDE_CHANNELS)[-2])
    frames = np.concatenate([run.frames for run in runs])
    rows = frames[:, :12] / np.tile(np.repeat([COUNTS_PER_G, COUNTS_PER_DPS], 3), 2)
    uno = started(knee_board(knee))
    uno.replay(rows[:, :6], 100)
    uno.second.world.replay(rows[:, 6:], 100)
    frames = frames_of(assert_same_everywhere(uno, len(rows) / 100, fewest=4))
    assert np.abs(frames[:, 9:12]).max() > 31_000


def test_the_two_imus_are_in_step_to_within_a_millisecond(knee):
    """Both feel one ramp, so that a difference between them is a time."""
    ramp_dps_per_ms = 2
    uno = started(knee_board(knee, -0.04, 0.033, crystal_error=0.005))
    turns_dps = 500 * ramp_dps_per_ms * (-1.0) ** np.arange(10)
    for world in (uno, uno.second.world):
        world.replay(np.outer(turns_dps, np.ones(6)), 1)
    frames = frames_of(tapped(uno, 8))[50:] / COUNTS_PER_DPS
    flanks = frames[np.abs(frames[:, 3]) < 900]
    apart_ms = np.abs(flanks[:, 3] - flanks[:, 9]) / ramp_dps_per_ms
    print(f"apart by {np.sqrt(np.mean(apart_ms**2)):.2f} ms RMS, {apart_ms.max():.2f} ms at most")
    assert len(flanks) > 300
    assert apart_ms.max() < 1


def test_it_loses_no_sample_and_sleeps_half_the_time_while_it_is_synced(knee):
    """The pipeline then runs from within the waits, which is also when the stack is deepest."""
    uno = started(knee_board(knee, 0.04, 0.04))
    calendar = Calendar(uno)
    shares = [busy_share(uno)]
    wear(uno, simulate([Spell("standing", 2), Spell("walking", 20, 0.7)]).recording)
    for _ in range(6):
        shares.append(busy_share(uno))
    while uno.now_s < 19:
        calendar.leap(3600, settle_s=0.1)
        uno.request(protocol.SEAL)
        listed = uno.request(protocol.NEXT_SEGMENT)
        for _ in range(8):
            uno.request(protocol.READ, struct.pack(protocol.RANGE_LAYOUT, 0, 1024) + listed[8:])
        uno.request(protocol.FREE, listed)
    status = uno.status()
    print(f"awake {shares[0]:.1%} at rest, and {max(shares):.1%} in the busiest second")
    assert max(shares) < 0.5
    assert (status["breaks"], uno.lost_samples(since_s=1.5), uno.state.uart_overruns) == (0, 0, 0)
    assert status["pipeline"]["steps"] == 2 * len(heel_strikes_s(traced(uno))) > 30
    assert status["pipeline"]["cadence_spm"] == pytest.approx(120 / 0.7, rel=0.1)
    assert 50 < status["pipeline"]["knee_range_deg"] < 75
    assert status["pipeline"]["calibrated"] and not problems(status)
    assert_fits(knee, uno)


def busy_share(uno):
    busy, cycles = uno.busy_cycles, uno.cycles
    uno.run(1)
    return (uno.busy_cycles - busy) / (uno.cycles - cycles)


def test_over_a_radio_it_records_and_syncs_without_a_break(knee, study, tmp_path):
    uno = knee_board(knee, 0.01, -0.02)
    uno.run(11)  # until it has given up on the cable
    scene = simulate([Spell("standing", 1), Spell("walking", 9)])
    wear(uno, scene.recording)
    with serial_port(uno, radio=True, speed=0.5) as port:
        port = f"{port}@{RADIO_BAUD}"
        saved = record(Plan("ana", ["walking"], seconds=4), tmp_path / "raw", port)
    uno.run(7)
    with serial_port(uno, radio=True) as port:
        port = f"{port}@{RADIO_BAUD}"
        sync(study, port, clock=Calendar(uno))
        status = board_status(port, clock=Calendar(uno))
    assert (status["radio"]["in_use"], status["breaks"], status["warnings"]) == (True, 0, [])
    steps = sum(stretch.timeline.steps for stretch in study.stretches())
    assert steps == 2 * len(heel_strikes_s(traced(uno))) >= 12

    recording = read_for("knee", saved.file)
    assert np.diff(recording.time_s) == pytest.approx(0.02, rel=0.02)
    # The heel is timed against the shank as it is in the scene.
    assert heel_lag_s(recording) == pytest.approx(heel_lag_s(scene.recording), abs=0.015)

    with serial_port(uno) as cable:
        assert not board_status(cable, clock=Calendar(uno))["radio"]["in_use"]


def heel_lag_s(recording):
    """From the end of each forward swing of the shank to the force sensor's next strike."""
    rate_dps, time_s = -recording.shank.gyro_dps[:, 1], recording.time_s
    ends = np.flatnonzero((rate_dps[:-1] > 0) & (rate_dps[1:] <= 0))
    ends_s = [np.interp(0, -rate_dps[at : at + 2], time_s[at : at + 2]) for at in ends]
    lags_s = [min(strike_s - ends_s, key=abs) for strike_s in force_heel_strikes(recording)]
    assert len(lags_s) >= 2
    return np.median(lags_s)


def test_swapped_imus_are_named_also_after_the_reset_by_the_cable(knee):
    uno = started(knee_board(knee))
    wear(uno, simulate(WALK).recording, swapped=True)
    uno.run(13)
    uno.press_reset()
    uno.run(2)
    status = uno.status()
    (said,) = problems(status)
    assert "swapped" in said
    assert status["pipeline"]["steps"] >= 4
    assert status["pipeline"]["calibrated"]

    uno.cut_power()
    uno.run(1)
    assert not any(uno.status()["pipeline"].values())


class SharedAddress:
    """Two chips that both answer: a zero from either wins."""

    def __init__(self, *chips):
        self._chips = chips

    def select(self, register):
        for chip in self._chips:
            chip.select(register)

    def read(self, count):
        return bytes(
            a & b for a, b in zip(*(chip.read(count) for chip in self._chips), strict=True)
        )

    def write(self, data):
        for chip in self._chips:
            chip.write(data)


def test_a_missing_imu_is_named_and_a_clock_is_not_taken_for_the_thighs(knee):
    uno = started(knee_board(knee))
    thigh, shank = uno.sensor, uno.second.chip
    clock = Ds3231(World(lambda: uno.now_s), START_UNIX_S)
    for at_thigh, at_shank, code, words in [
        (thigh, None, "no_shank", ["shank's IMU is missing", "Nothing answers at address 0x69"]),
        (None, shank, "no_thigh", ["thigh's IMU is missing", "Nothing answers at address 0x68"]),
        (clock, shank, "no_thigh", ["A DS3231 answers at address 0x68", "Remove"]),
        (SharedAddress(thigh, clock), shank, "no_thigh", ["An unknown chip", "DS3231"]),
        (None, None, "missing", ["Nothing answers on I2C"]),
    ]:
        fitted = {THIGH_ADDRESS: at_thigh, SHANK_ADDRESS: at_shank}
        uno.buses.i2c = {address: chip for address, chip in fitted.items() if chip}
        uno.run(1.2)
        status = uno.status()
        assert (status["measuring"], status["problem"]["code"]) == (False, code)
        assert all(word in problems(status)[0] for word in words)
    assert clock.registers[7:] == Ds3231(World(lambda: 0), START_UNIX_S).registers[7:]

    uno.buses.i2c = {THIGH_ADDRESS: thigh, SHANK_ADDRESS: shank}
    uno.run(1.7)
    assert uno.status()["measuring"]
    shank.power_cycle()  # as from a loose wire
    uno.run(1.7)
    status = uno.status()
    assert (status["measuring"], status["problem"], status["breaks"]) == (True, None, 2)
