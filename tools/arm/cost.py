"""Prints what each pipeline costs on a simulated walk: `python -m tools.arm.cost`.

Instructions are counted from the resampler on, so without the driver and the log. The heap is
what stays in use: code, model and buffers. Emulated instructions are not cycles.
"""

from pisada import engines
from pisada.demo import simulated
from pisada.placements import make_job
from pisada_device import placements
from tools.arm._build import CPUS
from tools.arm._run import SCRIPTS, run_script

_BLOCK_FRAMES = 25
_ROW = "{:8}{:11}{:6}{:>16}{:>16}{:>16}{:>12}"


def main() -> None:
    print(
        _ROW.format(
            "cpu", "placement", "gyro", "per second", "longest block", "per inference", "heap bytes"
        )
    )
    for cpu in CPUS:
        for placement in (name for name in placements.NAMES if name not in placements.FINE):
            for has_gyro in (True,) if placement in placements.WIDE else (True, False):
                job = make_job(placement, model=None, up=None, has_gyro=has_gyro)
                costs = (f"{cost:,}" for cost in _measure(job, cpu))
                print(_ROW.format(cpu, placement, "yes" if has_gyro else "no", *costs))


def _measure(job: engines.Job, cpu: str) -> list[int]:
    (run,) = simulated(job.placement).runs()
    with engines.job_file(job, [run], _BLOCK_FRAMES) as path:
        arguments = engines.REPLAY_SCRIPT, path, str(bool(job.model))
        printed = run_script(SCRIPTS / "measure.py", *arguments, cpu=cpu)
    total, *others = map(int, printed.splitlines()[-1].split())
    return [round(total / (run.end_s - run.start_s)), *others]


if __name__ == "__main__":
    main()
