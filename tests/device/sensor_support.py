import json
import tempfile

from pisada import resources
from tests.support import SCRIPTS

IMPORT_PATHS = [resources.BOARD_SCRIPTS.parent / "virtual", SCRIPTS]


def run_scenario(micropython, scenario, script="sensor_scenarios.py", /, **options):
    """What a function of that file in scripts/ returns under MicroPython."""
    # In a file, since MicroPython dies on an argument of over 255 bytes.
    with tempfile.NamedTemporaryFile("w") as file:
        json.dump(options, file)
        file.flush()
        printed = micropython.run_script(
            SCRIPTS / script, scenario, file.name, import_paths=IMPORT_PATHS
        )
    return json.loads(printed)


def documented_frame(name, counts):
    """The conversion as docs/hardware.md gives it."""
    if name == "adxl355":
        frame = [(4 * count + 62) // 125 for count in counts]
    else:
        gains = (16384, 31969) if name.startswith("mpu") else (16375, 36700)
        frame = [(count * gains[axis // 3] + 16384) >> 15 for axis, count in enumerate(counts)]
    return [max(-32768, min(32767, value)) for value in frame] + [0] * (6 - len(frame))
