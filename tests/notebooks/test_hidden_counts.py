"""With `suppress_below`, no file of an archive gives a small count, or an exact one from which to subtract."""

import base64
import io
import json
import re
import zipfile

import nbformat
import numpy as np
import pandas as pd
import pytest
from bs4 import BeautifulSoup

import rthelpers as rt
from tests.conftest import SI, command, html_text, pdf_pages
from tests.notebooks.running import run

LONE_DAY = ("2026-11-04", "4 November", "4 Nov", "04/11/2026")  # The onset of Islet's only patient, a Wednesday.
COUNTS = {"cases", "value", "recent", "before", "total", "week_cases", "previous_week_cases", "shown", "F", "M"}


def patients():
    rng = np.random.default_rng(4)
    days = pd.date_range("2026-09-07", "2026-11-29").repeat(rng.poisson(np.linspace(1, 14, 84)))
    rows = pd.DataFrame({"onset_date": days, "district": "Mainland", "sex": rng.choice(["F", "M"], len(days))})
    rows["age"] = rng.integers(16, 60, len(rows))
    rows.loc[len(rows)] = [pd.Timestamp(LONE_DAY[0]), "Islet", "F", 97]
    return rows.assign(report_date=rows["onset_date"].clip(upper="2026-11-28") + pd.Timedelta(days=1))


def readable(path):
    """All the text of a file, with that of whatever is embedded in it."""
    if path.suffix == ".pdf":
        return " ".join(pdf_pages(path))
    if path.suffix == ".docx":
        with zipfile.ZipFile(path) as parts:
            return " ".join(
                re.sub("<[^>]+>", " ", parts.read(name).decode(errors="ignore"))
                for name in parts.namelist()
                if name.endswith((".xml", ".svg"))
            )
    text = path.read_text("utf-8")
    if path.suffix == ".ipynb":
        text = json.dumps([cell.get("outputs", cell.source) for cell in nbformat.reads(text, 4).cells])
        text += "".join(
            cell.source
            for cell in nbformat.read(path, 4).cells
            if "injected-parameters" in cell.metadata.get("tags", [])
        )
    embedded = [base64.b64decode(each).decode(errors="ignore") for each in re.findall(r"base64,([\w+/=]+)", text)]
    labels = [" ".join(re.findall(r">([^<>]+)</text>", each)) if "<svg" in each else each for each in embedded]
    return " ".join([re.sub(r"(?s)base64,[\w+/=]+|<style>.*?</style>", "", text), *labels])


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hidden")
    patients().to_csv(folder / "list.csv", index_label="case_id")
    words = [
        "--all-regions",
        "--disease=covid-19",
        "--by=age",
        "--by=sex",
        "--suppress-below=5",
        "--out",
        folder / "out",
    ]
    for day, formats in [("2026-11-22", "html"), ("2026-11-29", "html,pdf,docx")]:
        done = command("bulletin", folder / "list.csv", *words, "--as-of", day, "--format", formats)
        assert done.status == 0 and "picked out" not in done.err, done.err
    return folder / "out"


def test_no_file_gives_a_hidden_count(archive):
    rows = patients()
    exact = [len(rows), len(rows) - 1, *rows["sex"].value_counts()]
    assert all(number % 10 and number > 100 for number in exact)
    files = [path for path in archive.glob("*/**/*") if path.is_file()]
    assert {path.suffix for path in files} == {".html", ".pdf", ".docx", ".ipynb", ".csv", ".json", ".yaml", ".txt"}
    for path in files:
        text = readable(path)
        assert not [day for day in LONE_DAY if re.search(rf"(?<!\d){day}", text)], path
        assert not [number for number in exact if re.search(rf"(?<![\w.:-]){number}(?![\w.])", text)], path
        assert not re.search(r"(?<![\d,.])[1-9] cases?\b|\b97\b(?!%)(?<![.]97)", text) or path.suffix == ".json", path

    for path in archive.glob("*/tables/*.csv"):
        table = pd.read_csv(io.StringIO(path.read_text("utf-8")))
        shown = table[list(COUNTS & set(table))].stack().dropna()
        assert (shown % 10 == 0).all() and (shown >= 10).all(), path
        if "date" in table and path.name != "sensitivity.csv":  # That has only the day of the latest R.
            assert set(pd.to_datetime(table["date"]).dt.day_name()) <= {"Sunday"}, path

    for path in archive.glob("[!a]*/provenance.json"):
        summary = json.loads(path.read_text("utf-8"))["summary"]
        counts = [summary[name] for name in ("week_cases", "previous_week_cases", "total", "newly_reported")]
        assert not any(each % 10 for each in [*counts, *summary["weeks"]] if each) and summary["last_case"] is None

    lone = archive / "Islet_2026-11-29/Islet_2026-11-29.html"
    assert "fewer than 10 cases" in html_text(lone)
    values = BeautifulSoup(lone.read_text("utf-8"), "html.parser").select(".tile .value")
    assert {each.text for each in values} == {"<10"}


def test_no_day_of_an_edition_tells_when_the_last_patient_fell_ill():
    rows, said = patients(), set()
    for day in pd.date_range("2026-11-05", "2026-12-20", freq="3D"):
        now = rt.assess(rt.read_cases(rows, region="Islet", as_of=day), SI, suppress_below=5)
        summary = now.summary(5)
        said.add(str([summary[name] for name in ("status", "reasons", "week_complete", "p_over", "last_case")]))
    assert len(said) == 1 and "too_few_cases" in said.pop()


def test_groups_that_are_all_hidden_get_a_sentence_and_no_table():
    page = run(cases_file=patients(), region="Islet", disease="covid-19", by=["sex"], suppress_below=5, drawn=False)
    assert "There are too few cases to show by “sex”." in page.text and "groups_1" not in page.tables


def test_quantiles_keep_their_names():
    page = run(cases_file=patients(), region="Mainland", disease="covid-19", suppress_below=5, drawn=False)
    assert {0.025, 0.975} <= set(pd.read_csv(io.StringIO(page.tables["forecast_week"]))["quantile"])


def test_the_overview_claims_nothing_of_hidden_counts():
    found = {"week_date": "2026-12-19", "week_complete": False, "verdict": "not estimated"}
    bulletins = [
        found | {"region": "Sudvale", "week_cases": 20, "weeks": [20] * 12, "population": 150_000},
        found | {"region": "Lakemoor", "week_cases": 0, "weeks": [0] * 12, "population": 4000},
    ]
    shapes = "bundled:simulated/influenza_regions.geojson"
    page = run(
        "overview", bulletins=bulletins, as_of="2026-12-19", boundaries_file=shapes, suppress_below=5, drawn=False
    )
    assert "Of the figures shown, Sudvale has the highest" in page.text
    assert "20 so far" in page.text and "0+" not in page.text and len(page.soup.select("table img")) == 1
