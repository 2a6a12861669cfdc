import numpy as np
from typer.testing import CliRunner

from pisada.cli import app
from pisada.knee.curves import PHASES, Cycles


def two_bumps_deg(phases):
    """18 degrees at 15 % of the cycle, and 61 at 72 %."""
    shifted = np.add.outer(phases, [-100, 0, 100])
    bumps = 15 * np.exp(-(((shifted - 15) / 10) ** 2)) + 58 * np.exp(-(((shifted - 72) / 15) ** 2))
    return 3 + bumps.sum(axis=1)


def noisy_cycles(count):
    angle_deg = np.random.default_rng(1).normal(two_bumps_deg(PHASES), 2, (count, len(PHASES)))
    return Cycles(np.arange(float(count)), np.ones(count), angle_deg)


def run(*arguments):
    """The command line within this process, where a `PisadaError` is raised as it is."""
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result
