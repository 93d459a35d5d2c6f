import io
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from filelock import FileLock
from hypothesis import settings

import rthelpers as rt
from rthelpers.cli import main

ROOT = Path(__file__).parents[1]
SI = rt.SerialInterval.gamma(4.4, 3)
SI_FLAGS = ("--si-mean", "4.4", "--si-sd", "3")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


def shared_file(name):
    """A file in the shared folder beside the checkout. The test is skipped where that is absent."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"shared/{name} is not beside this checkout")
    return path


def daily(values, start="2021-03-01", name="cases"):
    return pd.Series(values, pd.date_range(start, periods=len(values), name="date"), dtype=float, name=name)


def euler_lotka(rate, si=SI):
    """The R that goes with steady growth at `rate` a day."""
    return 1 / np.sum(si.pmf * np.exp(-rate * np.arange(len(si.pmf))))


def outbreak(days=60, first=30, rate=0.03, seed=0):
    """Poisson counts about steady growth."""
    return daily(np.random.default_rng(seed).poisson(first * np.exp(rate * np.arange(days))))


def command(*words):
    """Run the command line in this process."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        status = main([str(word) for word in words])
    return SimpleNamespace(status=status, out=out.getvalue(), err=err.getvalue())


def pdf_pages(path):
    from pypdf import PdfReader

    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def html_text(path):
    from bs4 import BeautifulSoup

    return " ".join(BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser").main.get_text(" ").split())


@pytest.fixture(scope="session")
def reports(tmp_path_factory, worker_id):
    """The folder of the example reports, built once for all the test processes."""
    base = tmp_path_factory.getbasetemp()
    out = (base if worker_id == "master" else base.parent) / "reports"
    with FileLock(f"{out}.lock"):
        if not (out / "index.html").exists():
            done = command(
                "build", *sorted(ROOT.glob("parameters/*/*.yaml")), "--out", out, "--format", "html,pdf,docx"
            )
            assert done.status == 0, done.err
            assert done.err.count("Warning") == done.err.count("shows counts under 5") == 1  # The measles list does.
    return out


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty current folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
