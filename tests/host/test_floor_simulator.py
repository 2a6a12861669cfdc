import numpy as np
import pytest
from scipy import signal

from pisada.errors import PisadaError
from pisada.floor.simulator import (
    FLOORS,
    DoorSlam,
    Hum,
    Person,
    Walk,
    random_people,
    simulate_floor,
)


def quiet(*scene, **options):
    return simulate_floor(scene, 22, noise_ug_per_root_hz=0, **options)


def peaks_mg(simulated):
    z, rate_hz = simulated.recording.z, simulated.recording.rate_hz
    firsts = (simulated.footfall_times_s * rate_hz).astype(int)
    return np.array([1000 * np.abs(z[at : at + int(0.2 * rate_hz)] - 1).max() for at in firsts])


def test_an_empty_room_has_gravity_and_the_data_sheets_noise():
    empty = simulate_floor([], 120)
    hz, density = signal.welch(empty.recording.z, 250)
    assert empty.recording.z.mean() == pytest.approx(1, abs=1e-5)
    assert np.sqrt(density[(hz > 3) & (hz < 35)].mean()) == pytest.approx(25e-6, rel=0.03)
    assert density[64] == pytest.approx(25e-6**2 / 2, rel=0.2)  # 3 dB down at 62.5 Hz
    assert not len(empty.footfall_times_s)


def test_a_seed_fixes_the_recording():
    first, again, other = (simulate_floor(seed=seed).recording.z for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@pytest.mark.parametrize("floor", FLOORS)
@pytest.mark.parametrize("rate_hz", [250, 1000])
def test_footfalls_of_1_to_2_mg_ring_the_floor_at_their_true_times(floor, rate_hz):
    walk = quiet(Walk(1), floor=floor, rate_hz=rate_hz)
    assert 1 < np.median(peaks_mg(walk)) < 2
    assert np.abs(walk.recording.z[:rate_hz] - 1).max() < 2e-5
    hz, density = signal.welch(walk.recording.z, rate_hz, nperseg=rate_hz // 4)
    assert hz[density.argmax()] == pytest.approx(FLOORS[floor].modes_hz[1], abs=4)


def test_peaks_can_be_set():
    peaks = peaks_mg(quiet(Walk(1, peak_mg=(3, 4))))
    assert peaks.min() > 2.9 and peaks.max() < 4.1


def test_styles_differ_in_pace_and_symmetry():
    walks = {style: quiet(Walk(1, style=style)) for style in ("slow", "normal", "fast", "limping")}
    slow, normal, fast, _ = (len(walk.footfall_times_s) for walk in walks.values())
    assert slow < normal < fast
    peaks, left = peaks_mg(walks["limping"]), walks["limping"].left
    assert not left[0] and peaks[left].mean() < 0.8 * peaks[~left].mean()


def test_mass_and_nearness_make_footfalls_stronger():
    light, heavy = (quiet(Walk(1, person=Person(mass_kg=kg))) for kg in (50, 110))
    assert peaks_mg(heavy).mean() > 1.2 * peaks_mg(light).mean()
    passing = peaks_mg(quiet(Walk(1, 10, passing=True)))
    assert passing[len(passing) // 2] > 3 * passing[0]


def test_a_slam_and_a_hum_shake_the_floor_and_are_no_footfalls():
    room = quiet(DoorSlam(2, peak_mg=20), Hum(10, 10, peak_mg=2))
    mg = 1000 * np.abs(room.recording.z - 1)
    assert (mg[:2500].max(), mg[2500:].max()) == pytest.approx((20, 2), rel=0.02)
    assert not len(room.footfall_times_s)


def test_the_sexes_overlap_in_height():
    people = random_people(40)
    women, men = ([p.height_m for p in people if p.sex == sex] for sex in ("female", "male"))
    assert np.mean(women) < np.mean(men) and max(women) > min(men)


@pytest.mark.parametrize("event", [Walk(1, style="hopping"), Walk(30), DoorSlam(-1)])
def test_a_scene_that_cannot_be_is_refused(event):
    with pytest.raises(PisadaError):
        quiet(event)
