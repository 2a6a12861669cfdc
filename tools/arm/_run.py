"""Runs scripts under QEMU."""

import functools
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from pisada.board._modules import precompile
from pisada.engines import Event, Job, replay_with
from pisada.recording import Run
from pisada.resources import FIRMWARE_PACKAGE
from tools.arm._build import CPUS, firmware

SCRIPTS = Path(__file__).resolve().parent / "scripts"  # with a stand-in for `json`
_PICO_HEAP_BYTES = 192 * 1024
_TIMEOUT_S = 600  # a kernel that never returns must not hang the tests


@functools.cache
def _modules(architecture: str) -> dict[str, bytes]:
    return precompile(architecture, FIRMWARE_PACKAGE.rglob("*.py"))


def run_script(
    script: Path,
    *arguments: str | Path,
    import_paths: Sequence[Path] = (),
    cpu: str = "m0plus",
    heap_bytes: int = _PICO_HEAP_BYTES,
) -> str:
    """Run a script that can import the precompiled firmware, and return what it prints.

    The script can read this computer's files, so data goes in as paths among the arguments.
    `emulator.instructions()` counts what it executes.
    """
    elf = firmware(cpu)
    with tempfile.TemporaryDirectory(prefix="pisada-arm-") as scratch:
        for name, content in _modules(CPUS[cpu].mpy_architecture).items():
            path = Path(scratch, FIRMWARE_PACKAGE.name, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        boot = Path(scratch, "boot.py")
        boot.write_text(
            "import sys\n"
            f"sys.path[:] = {list(map(str, [scratch, SCRIPTS, *import_paths]))}\n"
            f"sys.argv[:] = {list(map(str, [script, *arguments]))}\n"
            "execfile(sys.argv[0])\n",
            encoding="utf-8",
        )
        command_line = f"{heap_bytes} {boot}".replace(",", ",,")
        done = subprocess.run(
            [
                *("qemu-system-arm", "-machine", CPUS[cpu].qemu_machine, "-kernel", str(elf)),
                *("-nodefaults", "-display", "none", "-icount", "shift=0"),
                *("-semihosting-config", f"enable=on,target=native,arg={command_line}"),
            ],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            timeout=_TIMEOUT_S,
        )
    if done.returncode:
        raise RuntimeError(
            f"MicroPython on {cpu} failed on {script.name}:\n{done.stdout}{done.stderr}"
        )
    return done.stdout


def run_on_arm(
    job: Job, runs: Sequence[Run], block_frames: int = 25, cpu: str = "m0plus"
) -> list[Event]:
    """As `pisada.engines.run_on_micropython`."""
    return replay_with(functools.partial(run_script, cpu=cpu), job, runs, block_frames)
