import numpy as np
import pytest
from PyEMD import EMD
from scipy.interpolate import CubicSpline

from pisada.errors import PisadaError
from pisada.modes import _cache, _decompose, _sifting, decompose


@pytest.fixture(autouse=True)
def no_cache(monkeypatch):
    monkeypatch.setenv(_cache.VARIABLE, "")


def tone(hz, length=512):
    return np.sin(2 * np.pi * hz * np.arange(length) / 50 + hz)


def noise(*shape):
    return np.random.default_rng(1).standard_normal(shape)


def test_a_flat_extremum_is_at_its_middle_and_a_flat_step_or_end_is_none():
    signal = np.array([1, 1, 2, 2, 2, 0, -1, -1, -2, 3, 3.0])
    places = np.empty(len(signal), np.int64)
    assert places[: _sifting.find_extrema(signal, places)].tolist() == [3, 8]


@pytest.mark.parametrize("times", [[-3, 8, 25], [0, 4, 9, 19], [-9, -2, 1, 2, 11, 19, 30]])
def test_the_spline_is_scipys(times):
    values, drawn = noise(len(times)), np.empty(20)
    _sifting.draw_spline(np.array(times), values, drawn, _sifting.new_scratch(20))
    assert drawn == pytest.approx(CubicSpline(times, values)(np.arange(20)))


def test_each_sifting_is_that_of_the_emd_signal_package():
    for signal in noise(30, 64).cumsum(axis=1):
        ours = signal.copy()
        _sifting.sift(ours, 3, 0.0, _sifting.new_scratch(len(signal)))
        assert ours == pytest.approx(EMD(FIXE=3).emd(signal, max_imf=1)[0])


@pytest.mark.parametrize("tones", [{5: 1, 1: 1}, {2: 0.3, 0.4: 1}, {8: 0.5, 2: 1, 0.5: 1}])
def test_emd_finds_the_tones_as_the_emd_signal_package_does(tones):
    parts = [size * tone(hz) for hz, size in tones.items()]
    signal = sum(parts) + np.linspace(0, 1, 512)
    found = zip(parts, decompose(signal, "emd").modes, EMD().emd(signal), strict=False)
    inner = slice(64, -64)
    for true, ours, theirs in found:
        assert np.std((ours - theirs)[inner]) < 0.1 * true.std()
        assert np.std((ours - true)[inner]) < 0.1 * true.std()


def test_sifting_stops_at_a_mode_and_not_before():
    assert decompose(tone(2.5), "emd").modes[0] == pytest.approx(tone(2.5), abs=1e-6)
    for mode in decompose(noise(20, 128), "emd").modes[:, 0]:
        extrema, crossings = (np.sum(np.diff(np.sign(x)) != 0) for x in (np.diff(mode), mode))
        assert abs(extrema - crossings) <= 1


def test_iceemdan_follows_the_published_equations():
    def emd_modes(signal):
        return decompose(signal, "emd", most_modes=3).modes

    signal = 7 * (tone(2, 128) + noise(128) / 3)
    noise_modes = emd_modes(_decompose.white_noise(4, 128, 5))
    noise_modes[:, 0] /= noise_modes[:, 0].std(axis=1, keepdims=True)
    residue, expected = signal, []
    for k in range(3):
        trials = residue + 0.2 * residue.std() * noise_modes[:, k]
        local_mean = (trials - emd_modes(trials)[:, 0]).mean(axis=0)
        expected.append(residue - local_mean)
        residue = local_mean
    found = decompose(signal, most_modes=3, realisations=4, seed=5)
    assert found.modes == pytest.approx(np.array(expected), abs=1e-4)


def test_iceemdan_keeps_a_burst_out_of_a_tones_mode_and_emd_does_not():
    slow = tone(1)
    signal = slow + 0.2 * tone(12) * (np.abs(np.arange(512) - 256) < 60)

    def best_match(method):
        return max(np.corrcoef(m, slow)[0, 1] for m in decompose(signal, method).modes if m.any())

    assert best_match("iceemdan") > 0.98 > 0.9 > best_match("emd")


@pytest.mark.parametrize("method", ["emd", "iceemdan"])
@pytest.mark.parametrize("length", [1, 2, 5, 6, 9, 128])
def test_the_modes_add_up_to_the_signal_and_leave_a_trend(method, length):
    signals = noise(12, length)
    signals[1:4] = signals[1:4].round()
    signals[4:8] *= np.array([1e-200, 1e200, 1e-4, 1e-4])[:, None]
    signals[7] += 1
    found = decompose(signals, method, realisations=5)
    sizes = np.maximum(np.abs(signals).max(axis=1, keepdims=True), 1e-300)
    assert found.rows().sum(axis=1) / sizes == pytest.approx(signals / sizes, abs=1e-12)
    for residue, size, signal in zip(found.residue, sizes, signals, strict=True):
        slopes = np.diff(residue) / size
        clear = slopes[np.abs(slopes) > 1e-6 * np.ptp(signal) / size]
        assert np.sum(np.diff(np.sign(clear)) != 0) < 3


@pytest.mark.parametrize("signal", [np.zeros(50), np.full(50, 0.1), np.arange(50.0) ** 2])
def test_a_constant_or_a_trend_is_all_residue(signal):
    found = decompose(signal)
    assert found.counts == 0
    assert not found.modes.any()
    assert (found.rows()[0] == signal).all()


def test_the_result_depends_on_the_seed_but_not_on_workers_or_other_signals():
    signals = noise(5, 8, 128)
    alone = decompose(signals, realisations=3, workers=1).modes
    assert (decompose(signals, realisations=3, workers=7).modes == alone).all()
    assert (decompose(signals[3, 2], realisations=3).modes == alone[3, 2]).all()
    assert not np.allclose(decompose(signals[0], realisations=3, seed=1).modes, alone[0])


@pytest.mark.parametrize(
    ("signal", "settings", "message"),
    [
        ([1, np.nan, 2], {}, "finite"),
        ([], {}, "finite"),
        ([1, 2], {"method": "eemd"}, "emd, iceemdan"),
        ([1, 2], {"realisations": 0}, "realisations"),
        ([1, 2], {"most_modes": 0}, "one mode"),
        ([1, 2], {"noise": np.nan}, "noise level"),
    ],
)
def test_bad_input_is_refused(signal, settings, message):
    with pytest.raises(PisadaError, match=message):
        decompose(signal, **settings)


class TestCache:
    @pytest.fixture
    def sifted(self, monkeypatch, tmp_path):
        """Grows by one whenever the work is really done."""
        calls, real = [], _decompose._sift_all
        monkeypatch.setenv(_cache.VARIABLE, str(tmp_path))
        monkeypatch.setattr(_decompose, "_sift_all", lambda *a: calls.append(1) or real(*a))
        return calls

    def test_it_is_keyed_by_the_data_and_by_every_setting(self, sifted):
        signals = noise(2, 32)
        first, again = decompose(signals), decompose(signals, workers=1)
        assert len(sifted) == 1
        assert (first.rows() == again.rows()).all()
        changes = {"method": "emd", "most_modes": 2, "most_siftings": 2, "realisations": 2}
        for name, value in (changes | {"noise": 0.1, "seed": 1}).items():
            decompose(signals, **{name: value})
        decompose(signals[::-1])
        decompose(signals.reshape(4, 16), most_modes=7)
        assert len(sifted) == 9

    def test_a_damaged_file_is_made_anew(self, sifted, tmp_path):
        expected = decompose(noise(128), "emd").modes
        (file,) = tmp_path.iterdir()
        whole = file.read_bytes()
        for damaged in (b"", whole[:900], whole[:900] + b"oops" + whole[904:]):
            file.write_bytes(damaged)
            assert (decompose(noise(128), "emd").modes == expected).all()
            assert file.read_bytes() == whole

    def test_the_oldest_files_go_when_it_is_full_and_only_its_own(
        self, sifted, tmp_path, monkeypatch
    ):
        (tmp_path / "mine.npz").write_bytes(bytes(20_000))
        monkeypatch.setattr(_cache, "MOST_BYTES", 12_000)
        for signal in noise(5, 128):
            decompose(signal, "emd")
        assert len(list(tmp_path.glob("modes-*"))) == 2
        assert (tmp_path / "mine.npz").exists()

    def test_a_folder_that_cannot_be_made_is_done_without(self, monkeypatch, tmp_path):
        (tmp_path / "file").touch()
        monkeypatch.setenv(_cache.VARIABLE, str(tmp_path / "file" / "cache"))
        assert decompose(tone(2), "emd").counts >= 1
