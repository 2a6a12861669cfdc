"""Where the firmware and the shipped models are, in a checkout or in an installed package."""

from pathlib import Path

import pisada_device

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parents[1]

FIRMWARE_MAIN = _ROOT / "device" / "main.py"
FIRMWARE_LOADER = _ROOT / "device" / "archived_package.py"
FIRMWARE_PACKAGE = Path(pisada_device.__file__).resolve().parent
FIRMWARE_C = _ROOT / "firmware_c"
MODELS = _ROOT / "models"
BOARD_SCRIPTS = _PACKAGE / "board_scripts"
