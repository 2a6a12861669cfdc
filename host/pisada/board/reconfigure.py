"""Changes the settings of a MicroPython board that is already flashed."""

import json
import time

from pisada.board.link import Clock, Link
from pisada.board.repl import open_repl
from pisada.board.status import measuring_status
from pisada_device import files


def change_settings(port: str, changes: dict[str, object], *, clock: Clock = time.time) -> None:
    """The board restarts with them. Its log, its wiring and its other settings are kept."""
    with Link(port) as link:
        link.set_clock(clock)  # The last chance to date what this boot has logged.
    with open_repl(port) as repl:
        try:
            config = json.loads(repl.read(files.CONFIG))
            config["settings"] |= changes
            repl.put(files.CONFIG, json.dumps(config).encode())
        finally:
            repl.restart()
    with Link(port) as link:
        measuring_status(link)
        link.set_clock(clock)
