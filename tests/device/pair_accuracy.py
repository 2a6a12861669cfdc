"""Prints how well two simulated IMUs keep in step for an hour.

    python -m tests.device.pair_accuracy

Their clocks are 8 % apart, and the shank's swings by a further 0.5 % either way every 20 minutes.
"""

from pisada import unix_port
from tests.device.sensor_support import run_scenario

if __name__ == "__main__":
    hour = {"errors": (-0.04, 0.04), "seconds": 3600, "swing": 0.005, "swing_s": 1200}
    for name in ("mpu6050", "lsm6dsox"):
        options = {"names": [name, name], "stall_ms": 45, "heel": True} | hour
        print(name, run_scenario(unix_port, "stream", "pair_scenarios.py", **options))
