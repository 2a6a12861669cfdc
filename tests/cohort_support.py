"""Small cohorts whose right figures can be worked out by hand."""

import datetime as dt

import numpy as np

from tools.cohort import START, write_export

HEADER = "subject,age,sex,mass_kg,height_m,file\n"
SEDENTARY, LIGHT, MODERATE, VIGOROUS = 50, 500, 3000, 9000


def day(moderate=30, worn=720, on=480):
    """Minutes of counts: off, then 10 vigorous, `moderate`, 100 light, the rest sedentary, off."""
    plan = {VIGOROUS: 10, MODERATE: moderate, LIGHT: 100, SEDENTARY: worn - 110 - moderate}
    return np.pad(np.repeat(list(plan), list(plan.values())), (on, 1440 - on - worn))


def export(path, *days, after_days=0):
    """Of 60 s epochs, with a step for each 100 counts."""
    counts = np.concatenate(days)
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = np.column_stack([counts, counts, counts, counts // 100])
    write_export(path, rows, START + dt.timedelta(after_days), 60)
    return path


def valid_cohort(folder, count):
    """Person `n` has 20 + `n` moderate minutes on each of three days."""
    for number in range(count):
        export(folder / f"P{number}.csv", *3 * [day(20 + number)])
    rows = [f"P{n},30,{'fm'[n % 2]},{(60, 60, 80, 50)[n % 4]},1.7,\n" for n in range(count)]
    (folder / "people.csv").write_text(HEADER + "".join(rows))
    return folder


def tables(out):
    return {path.name: path.read_bytes() for path in [*out.glob("*.csv"), *out.glob("*.parquet")]}


class InThisProcess:
    """In place of the workers, which take a second to start."""

    slots = 1

    def run(self, task, digests):
        return task.run()

    def close(self):
        pass
