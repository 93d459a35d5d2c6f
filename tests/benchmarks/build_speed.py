"""Our builds against stock `papermill` and then `jupyter nbconvert --to html`, by the clock.

python -m tests.benchmarks.build_speed [once | memory | repeat]

The median of three rounds, or with `once` a single round. CPU time counts every process that a command starts.
"""

import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import psutil

from tests.benchmarks.epiestim_speed import waves
from tests.benchmarks.report import print_table

ROOT = Path(__file__).parents[2]
NOTEBOOK = ROOT / "notebooks" / "weekly_bulletin.ipynb"
PYTHON = (sys.executable, "-m")
BULLETIN = (*PYTHON, "rthelpers", "bulletin", "cases.csv", "--disease=covid-19")


def write_cases(folder, regions, days):
    table = waves(days, 100, regions).rename_axis(index="date", columns="region").stack().rename("cases")
    table.to_csv(folder / "cases.csv")


def seconds(folder, *commands):
    """By the clock, and of CPU."""
    start, before = time.perf_counter(), os.times()
    for words in commands:
        subprocess.run(words, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])


def speed(folder):
    write_cases(folder, 16, 180)
    values = ["-p", "cases_file", "cases.csv", "-p", "disease", "covid-19", "-p", "region", "region 0"]
    jobs = {
        "Stock `papermill`, then `nbconvert` (HTML only)": [
            (*PYTHON, "papermill", NOTEBOOK, "out.ipynb", *values),
            (*PYTHON, "nbconvert", "--to", "html", "out.ipynb"),
        ],
        "One bulletin, HTML and PDF": [(*BULLETIN, "--region=region 0")],
        "Each of a batch of 16, HTML and PDF, `--jobs 2`": [(*BULLETIN, "--all-regions", "--jobs=2")],
        "`import pandas`": [(sys.executable, "-c", "import pandas")],
        "`rthelpers --help`": [(*PYTHON, "rthelpers", "--help")],
    }
    rounds = range(1 if "once" in sys.argv else 3)
    times = np.median([[seconds(folder, *commands) for commands in jobs.values()] for _ in rounds], axis=0)
    times[2] /= 16
    clock, cpu = times.T
    columns = {"Seconds": clock, "Ratio": clock / clock[[0, 0, 0, 3, 3]], "CPU seconds": cpu}
    table = pd.DataFrame(columns, pd.Index(jobs, name="Job"))
    print_table(table.map("{:.2f}".format))


def memory(folder):
    """The resident memory of the command and its kernels together, as 200 bulletins are built."""
    write_cases(folder, 200, 90)
    samples = []
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with psutil.Popen([*BULLETIN, "--all-regions", "--jobs=2"], cwd=folder, **quiet) as build:
        while build.poll() is None:
            with suppress(psutil.Error):
                kernels = [child for child in build.children() if "python" in child.name()]
                done = len(list(folder.glob("reports/region*")))
                samples.append((done, sum(each.memory_info().rss for each in [build, *kernels]) / 1e6))
            time.sleep(0.5)
    assert build.returncode == 0
    used = pd.DataFrame(samples, columns=["done", "MB"]).query("0 < done < 200")
    spans = pd.cut(used["done"], range(0, 201, 40), labels=[f"{n + 1} to {n + 40}" for n in range(0, 200, 40)])
    print_table(used.groupby(spans.rename("Bulletins"), observed=True)["MB"].median().round().astype(int).to_frame())


def repeat(folder, runs=20):
    """A small six-region batch, again and again: is a report ever lost?"""
    write_cases(folder, 6, 42)
    print("pandoc on the PATH:", shutil.which("pandoc"))
    for run in range(1, runs + 1):
        done = subprocess.run([*BULLETIN, "--all-regions", "--jobs=2", f"--out={run}"], cwd=folder, capture_output=True)
        regions, overviews = (len(list(folder.glob(f"{run}/{kind}*/*.pdf"))) for kind in ("region", "all.regions"))
        assert (done.returncode, regions, overviews) == (0, 6, 1), done.stderr.decode()
        print(f"Run {run}: {regions} regions and the overview", flush=True)


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        {"memory": memory, "repeat": repeat}.get(sys.argv[-1], speed)(Path(scratch))
