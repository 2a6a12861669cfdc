"""The limits between normal, anomalous and rest."""

from micropython import const

PER_DEGREE = const(16)  # of pitch, and of a window's level as the amplitude of a sine

FIXED = {
    "source": "fixed",
    "normal_deg": 25.0,
    "noise_deg": 5.0,
    "normal_db": 25.0,
    "rest_db": 10.0,
    "stride_hz": 0.9,
}


class Thresholds:
    """From `settings["thresholds"]`, which is like `FIXED`, in the units of the kernels."""

    def __init__(self, settings: "dict[str, object]") -> None:
        self.given: dict = settings.get("thresholds") or FIXED  # type: ignore[assignment]
        self.published = settings.get("procedure") == "published"
        self.normal_peak = _counts(self.given["normal_deg"])
        self.noise_trough = _counts(self.given["noise_deg"])
        # A shuffling foot still lifts its heel, but it lands flat.
        self.noise_peak = self.noise_trough // (1 if self.published else 3)
        self.normal_level = _counts(10 ** (self.given["normal_db"] / 20))
        self.rest_level = _counts(10 ** (self.given["rest_db"] / 20))
        # Bins are 0.5 Hz apart.
        nearest = max(1, min(int(2 * self.given["stride_hz"] + 0.5), 4))
        self.first_bin, self.last_bin = (nearest, nearest) if self.published else (1, 4)


def _counts(degrees: float) -> int:
    return int(degrees * PER_DEGREE + 0.5)
