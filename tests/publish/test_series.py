"""An edition is replaced by, or compared with, only its own series; and the command line overrides the notebook."""

import json
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from rthelpers.commands.overriding import settled
from rthelpers.commands.series import Edition, Series, folder_tag, stored_editions
from rthelpers.publish.job import Job
from tests.conftest import ROOT, command, outbreak
from tests.publish.conftest import contents

SI = {"si_mean": 4, "si_sd": 2}


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ({"disease": "covid-19"}, {"disease": "COVID"}, True),
        ({"disease": "covid-19"}, {"disease": "covid-19-omicron"}, True),
        ({"disease": "measles"}, SI | {"disease_name": "Measles"}, True),
        ({"disease": "measles"}, {"disease": "measles", "counted": "cases", "count_column": "New cases"}, True),
        (SI | {"disease_name": "Cholera", "title": "One"}, {"disease": "cholera", "disease_name": "cholera"}, True),
        (SI | {"title": "Cholera, week 12, 2021"}, {"si_mean": 5, "title": "Cholera, week 13, 2021"}, True),
        (SI | {"cases_file": "a.csv"}, SI | {"cases_file": "b.csv"}, True),
        (SI | {"cases_file": "a.csv"}, {"si_mean": 5, "cases_file": "a.csv"}, True),
        (SI | {"where": ["a=1", "b = 2"]}, SI | {"where": ["B=2", "a=1"]}, True),
        ({"disease": "covid-19"}, {"disease": "measles"}, False),
        ({"disease": "covid-19"}, SI | {"title": "Cholera"}, False),
        ({"disease": "covid-19"}, SI, False),
        ({"disease": "influenza"}, {"disease": "influenza", "disease_name": "RSV"}, False),
        ({"disease": "influenza", "title": "Influenza A"}, {"disease": "influenza", "title": "Influenza B"}, False),
        (SI | {"title": "Dengue 1"}, SI | {"title": "Dengue 2"}, False),
        (SI | {"title": "霍乱"}, SI | {"title": "麻疹"}, False),
        (SI | {"cases_file": "a.csv"}, {"si_mean": 12, "cases_file": "b.csv"}, False),
        (SI, SI | {"counted": "deaths"}, False),
        (SI, SI | {"count_column": "new_deaths"}, False),
        (SI | {"sheet": "Flu"}, SI | {"sheet": "RSV"}, False),
        (SI | {"where": ["pathogen=Flu"]}, SI | {"where": ["pathogen!=Flu"]}, False),
    ],
)
def test_what_makes_a_series(one, other, same):
    assert Series.of(one).continues(Series.of(other)) == Series.of(other).continues(Series.of(one)) == same


def test_the_series_of_an_edition_of_release_0_1(tmp_path):
    shutil.unpack_archive(ROOT / "tests/notebooks/format-1.zip", tmp_path)
    (edition,) = stored_editions(tmp_path)
    assert edition.series.continues(Series.of({"disease": "covid"})) and not edition.series.continues(Series.of(SI))

    path = edition.folder / "provenance.json"
    record = json.loads(path.read_text(encoding="utf-8")) | {"parameters": SI}
    for title, values in {"Cholera": SI | {"title": "Cholera"}, "Cases in Jersey": SI}.items():  # Set in her notebook.
        path.write_text(json.dumps(record | {"summary": record["summary"] | {"disease": None, "title": title}}))
        assert [each.series for each in stored_editions(tmp_path)] == [Series.of(values)]


def test_each_language_keeps_its_own_folders():
    series, plain = Series.of({"disease": "measles"}), Path("North_2021-04-29")
    archive = [Edition(plain, {}, series)]
    assert folder_tag(archive, series, "en", [plain]) == folder_tag(archive, series, "fr", []) == ""
    tag = folder_tag(archive, series, "fr", [plain])
    archive.append(Edition(Path(f"North{tag}_2021-04-29"), {"language": "fr"}, series))
    assert tag.startswith(".measles-fr-") and [folder_tag(archive, series, each, []) for each in ("fr", "en")] == [
        tag,
        "",
    ]


@pytest.mark.parametrize(
    ("notebook", "stored", "typed", "used"),
    [
        (SI | {"si_mean_sd": 1}, {}, {"disease": "flu"}, {"disease": "flu"}),
        (SI, {"disease": "flu"}, {}, {"disease": "flu"}),
        ({"disease": "flu"}, {}, SI, SI),
        ({}, {"disease": "flu"}, SI, SI),
        ({"disease": "flu"}, {"si_sd": 2}, {"si_mean": 4}, SI),
        (SI, {}, {"si_mean": 5}, SI | {"si_mean": 5}),
        (SI, {}, {"disease": None}, SI),
        ({}, {}, SI | {"disease": "flu"}, SI | {"disease": "flu"}),
        ({"population": 9}, {}, {"population_column": "n"}, {"population_column": "n"}),
    ],
)
def test_the_way_nearest_the_command_line_wins(notebook, stored, typed, used):
    job = settled(Job("", "", "", stored | typed, {}, {}, "", notebook), typed)
    assert {name: value for name, value in job.values.items() if value} == used


NAMES = ("cases_file", "region", "as_of", "previous_file", "disease", "title", "count_column", "language")
BULLETIN = """\
import pandas as pd, rthelpers as rt, rthelpers.cases.files, rthelpers.present as show
from unittest.mock import patch
with patch.object(rthelpers.cases.files, "load", wraps=rthelpers.cases.files.load) as load:
    cases = rt.read_cases(cases_file, region=region, as_of=as_of, count_column=count_column)
deaths = rt.read_cases(cases_file, region=region, as_of=as_of, count_column="deaths")
totals = [int(each.counts.sum().sum()) for each in (cases, deaths)]
facts = dict(totals=totals, columns=list(pd.read_csv(rt.locate(cases_file))), previous=previous_file, si_mean=si_mean)
facts["read_again"] = load.called
show.title(title or disease, date=as_of, region=region, r_date=as_of, language=language or "en", **facts)"""


def test_two_diseases_and_a_second_measure_in_one_archive(here):
    table = pd.DataFrame({"cases": outbreak(), "deaths": outbreak(first=2)})
    table.to_csv("cases.csv")
    parameters = "".join(f"{name}: str | None = None\n" for name in NAMES) + "si_mean: float = 4.0\nsi_sd = 2"
    cells = [new_code_cell(parameters, metadata={"tags": ["parameters"]}), new_code_cell(BULLETIN)]
    nbformat.write(new_notebook(cells=cells), "mine.ipynb")

    def bulletin(*words):
        done = command("bulletin", "cases.csv", "--notebook=mine.ipynb", "--region=North", "--format=html", *words)
        assert done.status == 0, done.err
        folder = Path(done.out.splitlines()[-1].strip())
        return folder.name, json.loads((folder / "provenance.json").read_text("utf-8"))["summary"], done.err

    name, facts, _ = bulletin("--disease=measles", "--as-of=2021-04-22..2021-04-29")
    assert (name, facts["si_mean"], facts["read_again"]) == ("North_2021-04-29", None, False)
    assert facts["totals"] == table.sum().tolist() and facts["columns"] == ["date", "cases", "deaths"]
    assert facts["previous"] == "reports/North_2021-04-22/provenance.json"
    first = contents(here / "reports/North_2021-04-29")

    name, facts, said = bulletin("-ptitle=Cholera", "--as-of=2021-04-29..2021-05-06")
    assert name.startswith("North.cholera-") and name.endswith("_2021-05-06") and said.count("another series") == 1
    assert facts["previous"] == f"reports/{name.replace('05-06', '04-29')}/provenance.json"
    name, facts, _ = bulletin("--disease=measles", "--count-column=deaths")
    assert name.startswith("North.measles-deaths-") and facts["previous"] is None
    name, facts, _ = bulletin("--disease=measles", "-planguage=en")
    assert name == "North_2021-04-29" and contents(here / "reports" / name)[f"{name}.html"] == first[f"{name}.html"]

    again = command("build", "reports/North_2021-04-29/parameters.yaml", "--out=again", "--format=html")
    assert again.status == 0 and '"si_mean": null' in Path("again/North_2021-04-29/provenance.json").read_text("utf-8")
