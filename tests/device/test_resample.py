import numpy as np
import pytest

from pisada_device.resample import ONE, Resampler


def resampled(frames, rate_hz, block_frames=None):
    resampler = Resampler(round(rate_hz / 50 * ONE))
    pieces = []
    for first in range(0, len(frames), block_frames or len(frames)):
        block = frames[first : first + (block_frames or len(frames))].copy()
        out = np.zeros((resampler.most_outputs(len(block)), 6), np.int16)
        pieces.append(out[: resampler.process(block, len(block), out)])
    return np.concatenate(pieces)


def tone(frequency_hz, rate_hz, duration_s=20):
    wave = 8000 * np.sin(2 * np.pi * frequency_hz * np.arange(duration_s * rate_hz) / rate_hz)
    return np.repeat(np.rint(wave)[:, None], 6, axis=1).astype(np.int16)


@pytest.mark.parametrize("rate_hz", [12.5, 30, 49.9, 50, 62.5, 100, 104, 1000, 3000])
def test_a_slow_tone_keeps_its_size_and_timing(rate_hz):
    out = resampled(tone(0.5, rate_hz), rate_hz)
    assert len(out) == pytest.approx(1000, abs=4)
    # 1 ms of delay would be 25 counts.
    error = np.abs(out[1:] - tone(0.5, 50)[1 : len(out)]).max()
    assert error <= (65 if rate_hz == 12.5 else 24)


def test_equal_rates_change_nothing():
    frames = np.random.default_rng(0).integers(-32768, 32768, (500, 6), dtype=np.int16)
    assert np.array_equal(resampled(frames, 50), frames)


@pytest.mark.parametrize("first_error", [-0.04, 0.04])
def test_a_sensor_may_drift_across_the_pipelines_own_rate(first_error):
    resampler = Resampler(round((1 + first_error) * ONE))
    ramp = np.repeat(np.arange(0, 30_000, 10, dtype=np.int16)[:, None], 6, axis=1)
    out = np.zeros((resampler.most_outputs(1500), 6), np.int16)
    made = resampler.process(ramp[:1500], 1500, out)
    assert made == pytest.approx(1500 / (1 + first_error), abs=1)
    resampler.retune(round((1 - first_error) * ONE))
    made = resampler.process(ramp[1500:], 1500, out)
    assert made == pytest.approx(1500 / (1 - first_error), abs=1)
    assert np.abs(np.diff(out[:made, 0]) - 10 * (1 - first_error)).max() < 1


def test_what_would_alias_onto_walking_is_damped():
    assert np.abs(resampled(tone(48, 400), 400)[1:]).max() < 0.06 * 8000


@pytest.mark.parametrize("rate_hz", [12.5, 104, 3000])
def test_blocks_and_full_scale_make_no_difference(rate_hz):
    frames = np.random.default_rng(1).choice(np.array([-32768, 32767], np.int16), (3000, 6))
    frames[:, 0], frames[:, 1] = -32768, 32767
    whole = resampled(frames, rate_hz)
    assert np.array_equal(whole, resampled(frames, rate_hz, 7))
    assert (whole[:, :2] == (-32768, 32767)).all()


@pytest.mark.parametrize("rate_hz", [25, 104])
def test_each_channel_of_wide_frames_is_treated_alike(rate_hz):
    frames = np.random.default_rng(2).integers(-32768, 32768, (300, 13), dtype=np.int16)
    resampler = Resampler(round(rate_hz / 50 * ONE), 13)
    out = np.zeros((resampler.most_outputs(300), 13), np.int16)
    made = resampler.process(frames, 300, out)
    for first in (0, 6, 7):
        six = slice(first, first + 6)
        assert np.array_equal(out[:made, six], resampled(frames[:, six], rate_hz))
