"""At the knee: heel strikes, bouts, the knee's curve and range of motion, and activities."""

from pisada_device.knee.monitor import KneeMonitor
from pisada_device.pipeline import Pipeline, Together
from pisada_device.records import Sink


def build(sink: Sink, settings: "dict[str, object]", model: "bytearray | None") -> Pipeline:
    monitor = KneeMonitor(sink, settings)
    if model is None:
        return monitor
    from pisada_device.knee.activity import KneeActivity

    up = settings.get("up")
    return Together(monitor, KneeActivity(sink, model, up if isinstance(up, str) else None))
