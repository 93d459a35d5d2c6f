"""Whole commands on long weekly histories, beside another release.

    python -m tests.benchmarks.history_speed [PYTHON_OF_THE_OTHER_RELEASE] [batch]

`batch` adds the 53 bulletins of the US file, which take some minutes. CPU time counts every process.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from tests.benchmarks.build_speed import seconds
from tests.benchmarks.report import SHARED, print_table


def main(folder, *words):
    weeks = np.arange(1040)
    cases = np.random.default_rng(0).poisson(300 * np.exp(np.sin(weeks / 8.3)))
    table = pd.DataFrame({"week_ending": pd.date_range("2005-01-01", periods=len(weeks), freq="7D"), "cases": cases})
    table.to_csv(folder / "long.csv", index=False)
    table.tail(26).to_csv(folder / "short.csv", index=False)
    interval = ("--si-mean=20", "--si-sd=7")
    us = (SHARED / "feeds/nhsn_influenza_admissions.csv", "--disease=flu", "--count-column=value")
    jobs = {
        "A bulletin on half a year of weeks": (("bulletin", "short.csv", *interval, "--region=Short"), False),
        "The same on 20 years": (("bulletin", "long.csv", *interval, "--region=Long"), False),
        "`estimate` on the US file": (("estimate", *us), True),
    }
    if "batch" in words:
        jobs["Its 53 bulletins"] = (("bulletin", *us, "--all-regions", "--jobs=2"), True)
    other, rows = [word for word in words if word != "batch"], {}
    for label, (job, compared) in jobs.items():
        rows[label] = {}
        for name, python in zip(["Ours", "The other's"], [sys.executable, *(other if compared else [])], strict=False):
            out = [f"--out={name[0]}{len(rows)}"] if job[0] == "bulletin" else []
            clock, cpu = seconds(folder, (python, "-m", "rthelpers", *job, *out))
            rows[label] |= {f"{name}, s": f"{clock:.1f}", f"{name}, CPU s": f"{cpu:.1f}"}
    print_table(pd.DataFrame(rows).T.fillna("").rename_axis("Job"))


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        main(Path(scratch), *sys.argv[1:])
