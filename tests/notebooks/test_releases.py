"""What users stored with an earlier release still opens and runs. The zip files must never be renewed.

release-0.1.zip is a working folder made by commit 7bd2a4d: its notebooks, its parameter files and an archive.
format-1.zip is one more report folder of that format.
"""

import json
import shutil
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest
from rthelpers.cases.columns import Options

import rthelpers as rt
from rthelpers.cases.reading import open_source, read_opened
from rthelpers.present.blocks import collected, title
from rthelpers.publish import folder, render
from rthelpers.publish.job import make_job
from tests.conftest import command, html_text

HERE = Path(__file__).parent


def built(*words):
    done = command(*words, "--format=html")
    assert done.status == 0, done.err
    return done


def page(report):
    return html_text(Path(report) / f"{Path(report).name}.html")


def summary(report):
    return json.loads((Path(report) / "provenance.json").read_text("utf-8"))["summary"]


@pytest.fixture
def office(here):
    shutil.unpack_archive(HERE / "release-0.1.zip", here)
    return here


def test_its_three_notebooks_give_the_tables_of_todays(office, reports):
    built("build")
    for name, table in [("china_2020-02-16", "stages"), ("global_2020-03-24", "ranking"), ("jersey_2020-05-14", "rt")]:
        old, new = (pd.read_csv(out / name / f"tables/{table}.csv") for out in (office / "reports", reports))
        pd.testing.assert_frame_equal(old, new[list(old)])
    assert "The outbreak is growing" in page("reports/jersey_2020-12-10")


@pytest.mark.parametrize("update", [False, True], ids=["her old notebook", "the new one"])
def test_the_weekly_routine_goes_on_in_its_archive(office, update):
    if update:
        assert command("init", "--update", ".").status == 0
    then = summary("reports/North_2021-04-22")
    done = built("bulletin", "districts.csv", "--all-regions", "--disease=covid-19")
    assert ("from an earlier release" in done.err) != update
    assert f"put R on 22 April at {then['median']:.2f}" in page("reports/North_2021-04-29")
    assert "growing in 1 region out of 2" in page("reports/all.regions_2021-04-29")
    assert "22 Apr" in html_text(office / "reports/index.html")


def test_a_stored_edition_is_made_again(here):
    shutil.unpack_archive(HERE / "format-1.zip", "reports")
    built("build", "reports/Jersey_2020-12-03/parameters.yaml", "--out=again")
    assert summary("reports/Jersey_2020-12-03")["headline"] in page("again/Jersey_2020-12-03")


def test_moved_modules_keep_their_import_paths():
    moved = [*(HERE.parents[1] / "rthelpers/legacy").glob("*/[!_]*.py")]
    assert len(moved) >= 8
    for path in moved:
        assert Path(import_module(f"rthelpers.{path.parent.name}.{path.stem}").__file__).samefile(path)


def test_a_program_that_reads_in_two_steps_still_runs(office):
    opened = open_source("districts.csv", None, None)
    north = read_opened(*opened, Options(region="North", as_of=pd.Timestamp("2021-04-22"), cumulative=False))
    rows = pd.read_csv("districts.csv")
    assert north.table().equals(rt.read_cases(rows, region="North", as_of="2021-04-22").table())


def test_a_snapshot_that_it_wrote_is_read(here):
    stored = {
        "rthelpers_counts": 1,
        "dates": ["2021-03-01", "2021-03-02"],
        "frames": {"counts": {"All": [1.0, 1.0]}, "cumulative": {"All": [1.0, 2.0]}},
        "delays": {"region": ["All", "All"], "date": ["2021-03-01", "2021-03-02"], "delay": [1, 0], "cases": [1, 1]},
        "remarks": [{"text": "2 cases took the date in 'onset'.", "noun": "", "regions": None}],
        "plain": {"period": "day", "week_dates": "end", "dated_by": "onset", "spans": {}},
    }
    Path("counts.json").write_text(json.dumps(stored))
    cases = rt.read_cases("counts.json")
    assert cases.notes == ["2 cases took the date in 'onset'."] and cases.delays["delay"].tolist() == [1, 0]
    assert rt.clean(cases).counts["All"].tolist() == [1, 1]


def test_a_program_that_lists_and_renders_reports_still_runs(office):
    assert dict(folder.editions(office / "reports"))[office / "reports/North_2021-04-22"]["region"] == "North"
    with collected() as outputs:
        title("By hand", "No kernel")
    notebook = render.as_notebook(outputs)
    assert render.summary(notebook)["title"] == "By hand"
    assert b"No kernel" in render.render(notebook, "page", ["html"])["page.html"]
    values, staged = {"cases_file": "districts.csv"}, {"cases_file": b"other"}
    job = make_job("north", Path("notebooks/weekly_bulletin.ipynb"), values, staged=staged)
    assert job.inputs["districts.csv"].content == b"other"
