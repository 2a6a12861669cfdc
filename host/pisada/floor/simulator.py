"""What an ADXL355 on a floor would record, with the true time of every footfall.

Each footfall is a few pulses of force. They ring the floor's damped modes, fade with distance, and
pass the sensor's low-pass filter together with its noise. Nothing here was fitted to recordings:
it serves the demo and the tests, and says nothing about accuracy on real people.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pisada.errors import PisadaError, require_known
from pisada.floor._recording import FloorRecording
from pisada_device.frames import FINE_COUNTS_PER_G

_Array = NDArray[np.float64]
_Spectrum = NDArray[np.complex128]

NOISE_UG_PER_ROOT_HZ = 25.0

_RING_S = 2.0  # by when any response has died away
_USUAL_PEAK_MG = 1.6  # of a 70 kg walker, 1 m from the sensor
_HEEL_WIDTH_S = 0.004  # widths are standard deviations of Gaussian pulses
_TOE_WIDTH_S = 0.006
_WAVE_SPEED_MPS = 300.0
_FADE_PER_M_HZ = 0.003  # in nepers: high modes die sooner


class _Floor(NamedTuple):
    modes_hz: tuple[float, ...]
    damping_ratios: tuple[float, ...]
    weights: tuple[float, ...]


FLOORS = {
    "concrete": _Floor((19, 31, 47), (0.09, 0.06, 0.06), (0.25, 1.0, 0.4)),
    "timber": _Floor((13, 23, 38), (0.11, 0.07, 0.07), (0.3, 1.0, 0.35)),
    "tile": _Floor((27, 41, 58), (0.07, 0.05, 0.05), (0.3, 1.0, 0.5)),
}


class _Style(NamedTuple):
    """Factors on a person's own gait. The `left_` ones apply to the bad leg alone."""

    step_time: float = 1.0
    force: float = 1.0
    width: float = 1.0
    left_step_time: float = 1.0
    left_force: float = 1.0
    left_drag: float = 0.0


STYLES = {
    "limping": _Style(1.15, 1.1, 1.0, left_step_time=1.3, left_force=0.72),
    "dragging": _Style(1.3, 1.1, 1.05, left_step_time=1.4, left_force=0.72, left_drag=0.1),
    "slow": _Style(1.35, 0.92, 1.1),
    "normal": _Style(),
    "fast": _Style(0.8, 1.1, 0.92),
}


@dataclass(frozen=True)
class Person:
    """`seed` draws the habits and shoes, which matter about as much as the other fields."""

    age_years: float = 40
    sex: str = "female"
    mass_kg: float = 70
    height_m: float = 1.7
    seed: int = 0


@dataclass(frozen=True)
class Walk:
    """Right foot first, on a circle round the sensor.

    With `passing`, it is a straight line that comes as near as `distance_m` half-way. With
    `peak_mg`, each footfall is scaled to a peak drawn from that range, whatever the rest says.
    """

    start_s: float
    duration_s: float = 20
    style: str = "normal"
    person: Person = Person()
    distance_m: float = 1.0
    passing: bool = False
    peak_mg: tuple[float, float] | None = None


@dataclass(frozen=True)
class DoorSlam:
    """The door hits its frame, and rattles twice."""

    start_s: float
    peak_mg: float = 15


@dataclass(frozen=True)
class Hum:
    """A machine, which takes `ramp_s` to start and to stop."""

    start_s: float
    duration_s: float
    frequency_hz: float = 24.5
    peak_mg: float = 1.5
    ramp_s: float = 0.5


@dataclass(frozen=True)
class SimulatedFloor:
    """`footfall_times_s` are the heel strikes. The signal peaks 10 to 50 ms after each."""

    recording: FloorRecording
    footfall_times_s: _Array
    left: NDArray[np.bool_]


DEFAULT_DURATION_S = 180.0
DEFAULT_SCENE = (
    Walk(15),
    Walk(50, 25, "limping", Person(68, "male", 82, 1.76, seed=1)),
    DoorSlam(85),
    Walk(95, 15, "fast", Person(28, "male", 74, 1.8, seed=2)),
    Hum(118, 15),
    Walk(145, 25, "slow", Person(71, "female", 78, 1.6, seed=4)),
)


def random_people(count: int, seed: int = 0) -> list[Person]:
    """Adults of 25 to 72 years, women and men in turn."""
    rng = np.random.default_rng(seed)
    people = []
    for index in range(count):
        sex, mean_height_m = (("female", 1.62), ("male", 1.74))[index % 2]
        height_m = round(rng.normal(mean_height_m, 0.065), 2)
        bmi = float(np.clip(rng.lognormal(np.log(26.5), 0.16), 18.8, 38))
        age_years, habits = int(rng.integers(25, 73)), int(rng.integers(2**31))
        people.append(Person(age_years, sex, round(bmi * height_m**2, 1), height_m, habits))
    return people


def simulate_floor(
    scene: Sequence[Walk | DoorSlam | Hum] = DEFAULT_SCENE,
    duration_s: float = DEFAULT_DURATION_S,
    *,
    floor: str = "concrete",
    rate_hz: float = 250,
    noise_ug_per_root_hz: float = NOISE_UG_PER_ROOT_HZ,
    seed: int = 0,
) -> SimulatedFloor:
    """Z in g, gravity included, in the sensor's steps. An empty `scene` is an empty room."""
    require_known("floor", floor, FLOORS)
    if not (duration_s >= 1 and rate_hz >= 100):
        raise PisadaError("Too little to simulate. Give at least 1 s, at 100 Hz or more.")
    rng = np.random.default_rng(seed)
    room = _Room(FLOORS[floor], rate_hz, round(duration_s * rate_hz))
    footfalls: list[tuple[float, bool]] = []
    for event in scene:
        if not 0 <= event.start_s < duration_s:
            raise PisadaError(f"{event} starts outside the recording. Make that longer.")
        if isinstance(event, Walk):
            footfalls += _walk(room, event, rng)
        elif isinstance(event, DoorSlam):
            knocks = ((0, 1), (rng.uniform(0.07, 0.12), 0.4), (rng.uniform(0.18, 0.28), 0.15))
            force = sum(size * room.pulse(at_s, 0.003) for at_s, size in knocks)
            room.add(event.start_s, force * room.path(3.0, rng), event.peak_mg)
        else:
            room.hum(event)
    counts = np.rint((1 + room.sensed_g(noise_ug_per_root_hz, rng)) * FINE_COUNTS_PER_G)
    times_s, left = np.array(sorted(footfalls)).reshape(-1, 2).T
    recording = FloorRecording(room.time_s, counts / FINE_COUNTS_PER_G, unit="g")
    return SimulatedFloor(recording, times_s, left.astype(bool))


class _Room:
    """Sums the floor's motion. Responses are built as spectra, which need no oversampling."""

    def __init__(self, floor: _Floor, rate_hz: float, count: int) -> None:
        self.time_s = np.arange(count) / rate_hz
        self._floor, self._rate_hz = floor, rate_hz
        self._ring = round(_RING_S * rate_hz)
        self._hz = np.fft.rfftfreq(self._ring, 1 / rate_hz)
        self._mg = np.zeros(count + self._ring)
        self._low_pass = _low_pass(self._hz, rate_hz)
        usual = self._wave(self.pulse(0, _HEEL_WIDTH_S) * self.path(1.0, None))
        self._mg_per_unit = _USUAL_PEAK_MG / np.abs(usual).max()

    def pulse(self, at_s: float, width_s: float) -> _Spectrum:
        """A unit impulse of force, spread over time. It begins at `at_s`."""
        omega = 2 * np.pi * self._hz
        return np.exp(-0.5 * (omega * width_s) ** 2 - 1j * omega * (at_s + 2.5 * width_s))

    def path(self, distance_m: float, rng: np.random.Generator | None) -> _Spectrum:
        """Acceleration at the sensor per force. Each spot rings the modes in its own mix."""
        s = 2j * np.pi * self._hz
        response = np.zeros_like(s)
        for mode_hz, damping, weight in zip(*self._floor, strict=True):
            omega = 2 * np.pi * mode_hz
            share = weight * (rng.lognormal(0, 0.08) if rng else 1)
            share *= np.exp(-_FADE_PER_M_HZ * mode_hz * distance_m)
            response += share * s**2 / (s**2 + 2 * damping * omega * s + omega**2)
        spread = np.sqrt(max(distance_m, 0.3))
        return np.asarray(response * np.exp(-s * distance_m / _WAVE_SPEED_MPS) / spread)

    def add(self, at_s: float, spectrum: _Spectrum, peak_mg: float | None) -> None:
        first = int(at_s * self._rate_hz)
        wave = self._wave(spectrum * np.exp(-2j * np.pi * self._hz * (at_s - self.time_s[first])))
        scale = self._mg_per_unit if peak_mg is None else peak_mg / np.abs(wave).max()
        self._mg[first : first + self._ring] += scale * wave

    def hum(self, hum: Hum) -> None:
        since_s = self.time_s - hum.start_s
        level = np.clip(np.minimum(since_s, hum.duration_s - since_s) / (hum.ramp_s or 1e-9), 0, 1)
        gain = np.abs(_low_pass(np.array([hum.frequency_hz]), self._rate_hz))
        wave = np.sin(2 * np.pi * hum.frequency_hz * since_s)
        self._mg[: len(wave)] += hum.peak_mg * gain * level * wave

    def sensed_g(self, noise_ug_per_root_hz: float, rng: np.random.Generator) -> _Array:
        count = len(self.time_s)
        white_mg = rng.normal(0, noise_ug_per_root_hz / 1000 * np.sqrt(self._rate_hz / 2), count)
        shape = _low_pass(np.fft.rfftfreq(count, 1 / self._rate_hz), self._rate_hz)
        return (self._mg[:count] + np.fft.irfft(np.fft.rfft(white_mg) * shape, count)) / 1000

    def _wave(self, spectrum: _Spectrum) -> _Array:
        return np.fft.irfft(spectrum * self._low_pass, self._ring)


def _low_pass(hz: NDArray[np.floating], rate_hz: float) -> _Spectrum:
    """The sensor's filter is 3 dB down at a quarter of its rate. This is a Butterworth's shape."""
    s = 4j * hz / rate_hz
    return np.asarray(1 / ((s**2 + 0.7654 * s + 1) * (s**2 + 1.8478 * s + 1)))


class _Gait(NamedTuple):
    step_time_s: float
    force: float
    heel_width_s: float
    toe_delay_s: float
    toe_share: float


def _gait(person: Person, rng: np.random.Generator) -> _Gait:
    """A leg swings like a pendulum, the old step softly, and no two walks are quite the same."""
    habit = np.random.default_rng(person.seed).normal(size=5) * (0.05, 0.08, 0.1, 0.1, 0.2)
    own = np.exp(habit + rng.normal(size=5) * (0.015, 0.03, 0.02, 0.02, 0.04))
    decades, height, mass = (person.age_years - 45) / 10, person.height_m / 1.7, person.mass_kg / 70
    return _Gait(
        step_time_s=own[0] * 0.56 * height**0.5 * (1 + 0.025 * decades),
        force=own[1] * mass**0.6 * (1 - 0.03 * decades),
        heel_width_s=own[2] * _HEEL_WIDTH_S * mass**0.2 * (1.05 if person.sex == "male" else 0.92),
        toe_delay_s=own[3] * 0.09 * height * (1 - 0.04 * decades),
        toe_share=own[4] * 0.45 * (1 + 0.08 * decades),
    )


def _walk(room: _Room, walk: Walk, rng: np.random.Generator) -> list[tuple[float, bool]]:
    require_known("style", walk.style, STYLES)
    style, gait = STYLES[walk.style], _gait(walk.person, rng)
    step_time_s = gait.step_time_s * style.step_time
    speed_mps = 0.41 * walk.person.height_m / step_time_s
    footfalls = []
    at_s, left = walk.start_s, False
    while at_s < min(walk.start_s + walk.duration_s, room.time_s[-1]):
        along_m = speed_mps * (at_s - walk.start_s - walk.duration_s / 2) if walk.passing else 0
        distance_m = np.hypot(along_m, walk.distance_m + rng.normal(0.05 if left else -0.05, 0.05))
        force = room.pulse(0, gait.heel_width_s * style.width * rng.lognormal(0, 0.04))
        toe_s = gait.toe_delay_s * style.width * rng.lognormal(0, 0.05)
        force += gait.toe_share * room.pulse(toe_s, _TOE_WIDTH_S * style.width)
        if left and style.left_drag:  # the sole scrapes along before it settles
            for scrape_s in rng.uniform(0.05, 0.35, 12):
                force += style.left_drag * rng.normal() * room.pulse(scrape_s, 0.003)
        force *= gait.force * style.force * rng.lognormal(0, 0.06)
        force *= style.left_force if left else 1
        peak_mg = rng.uniform(*walk.peak_mg) if walk.peak_mg else None
        room.add(at_s, force * room.path(distance_m, rng), peak_mg)
        footfalls.append((at_s, left))
        left = not left
        at_s += step_time_s * (style.left_step_time if left else 1) * rng.lognormal(0, 0.025)
    return footfalls
