"""The commands that start no kernel."""

import io
import subprocess
import sys

import pandas as pd
import pytest

import rthelpers as rt
from tests.conftest import SI, SI_FLAGS, command, outbreak

COUNTS = pd.DataFrame({"North": outbreak(), "@South": outbreak(seed=1)})


@pytest.fixture(autouse=True)
def cases_file(here):
    COUNTS.astype(int).to_csv("cases.csv")


def printed(*words):
    done = command(*words)
    assert done.status == 0, done.err
    assert done.err.startswith("Note: ")
    return pd.read_csv(io.StringIO(done.out))


def test_cases_prints_every_region_and_no_formula():
    table = printed("cases", "cases.csv")
    assert list(table) == ["region", "date", "cases"]
    assert table.groupby("region")["cases"].sum().to_dict() == {
        "North": COUNTS.sum().iloc[0],
        "'@South": COUNTS.sum().iloc[1],
    }


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (SI_FLAGS, lambda counts: rt.realtime(counts, SI)),
        (["--disease=COVID-19", "--method=cori", "--window=10"], lambda counts: rt.cori(counts, SI, 10)),
        (
            [*SI_FLAGS, "--method=wallinga-teunis", "--window=3"],
            lambda counts: rt.wallinga_teunis(counts, SI, 3, min_cases=10),
        ),
        ([*SI_FLAGS, "--as-of=2021-04-01"], lambda counts: rt.realtime(counts[:"2021-04-01"], SI)),
        (
            [*SI_FLAGS, "--delay-mean=3"],
            lambda counts: rt.realtime(counts, SI, nowcast=rt.nowcast(counts, delay_mean=3)),
        ),
        (
            [*SI_FLAGS, "--method=cori", "--si-mean-sd=1", "--growth"],
            lambda counts: rt.growth(rt.cori(counts, si := rt.SerialInterval.gamma(4.4, 3, mean_sd=1)), si),
        ),
    ],
)
def test_estimate_prints_what_python_gives(words, expected):
    table, ours = printed("estimate", "cases.csv", "--region", "north", *words), expected(COUNTS["North"])
    assert list(table) == list(ours)
    pd.testing.assert_frame_equal(table.iloc[:, 2:], ours.iloc[:, 2:], check_dtype=False)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["estimate", "cases.csv"], "none is assumed.*covid-19.*ebola"),
        (["bulletin", "cases.csv", "--region=North"], "none is assumed"),
        (["estimate", "cases.csv", "--disease=covd-19"], "Choose from .*covid-19"),
        (["estimate", "cases.csv", "--si-mean=4"], "--si-sd"),
        (["estimate", "cases.csv", "--si-mean=-4", "--si-sd=1"], "must be"),
        (["estimate", "cases.csv", *SI_FLAGS, "--method=cory"], "Did you mean 'cori'"),
        (["estimate", "cases.csv", *SI_FLAGS, "--window=week"], "--window"),
        (["cases", "cases.csv", "--region=Nort"], "Did you mean 'North'"),
        (["cases", "cases.csv", "--as-of=2019-01-01"], "nothing up to"),
        (["cases", "cases.csv", "--as-of=1/2/2021"], "such as 2020-12-10"),
        (["cases", "gone.csv"], "looked for"),
        (["bulletin", "cases.csv", *SI_FLAGS], "2 regions.*--all-regions"),
        (["bulletin", "cases.csv", *SI_FLAGS, "--as-of=2021-04-20..2021-04-01"], "earlier date first"),
        (["build"], "rthelpers init"),
    ],
)
def test_a_mistake_exits_2_with_one_line(words, message):
    done = command(*words)
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert pd.Series([done.err]).str.contains(message).item(), done.err


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (["--help"], {"numpy", "pandas", "yaml"}),
        (["estimate", "cases.csv", *SI_FLAGS], {"matplotlib", "seaborn", "IPython", "nbformat", "papermill"}),
    ],
)
def test_a_command_imports_only_what_it_needs(words, unwanted):
    done = subprocess.run(
        [sys.executable, "-Ximporttime", "-m", "rthelpers", *words], capture_output=True, text=True, check=True
    )
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "rthelpers.cli" in imported and not imported & unwanted
