"""The recipes of docs/editing.md, made as a user would make them."""

import re
from pathlib import Path

import nbformat
import pandas as pd
import papermill
import pytest
from nbformat.v4 import new_code_cell, new_notebook

import rthelpers as rt
import rthelpers.present as show
from tests.conftest import ROOT, command, html_text, outbreak
from tests.notebooks.running import run

PAGE = (ROOT / "docs/editing.md").read_text("utf-8")
RECIPES = {int(number): text for number, text in re.findall(r"(?ms)^## (\d+)\. (.*?)(?=^## )", PAGE)}
VALUES = dict(cases_file="districts.csv", region="North", disease="covid-19")
FLAGS = ("districts.csv", "--region=North", "--disease=covid-19", "--format=html")
SHOWN = {  # What each recipe puts on the page, and what it takes off.
    1: ("COVID-19 is spreading faster in North", "The outbreak is growing"),
    2: ("Reports vary by weekday", None),
    3: ("Deaths in the last four weeks Week to Deaths 11 Apr 2021 14", None),
    4: ("How sure is this?", "What comes next?"),
    5: ("#1b5e20", "#12436D"),
    6: ("29 avril 2021", "Bulletin of"),
    7: ("8 March to 29 April 2021", "1 March"),
    8: ("There are 120 beds", None),
    9: ("Cori et al. 2013", "real-time method"),
}


def blocks(text, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", text)


def edit(notebook, number):
    for change in blocks(RECIPES[number], "diff"):
        old, new = ("\n".join(line[2:] for line in change.splitlines() if line[0] == sign) for sign in "-+")
        (cell,) = (cell for cell in notebook.cells if old in cell.source)
        cell.source = cell.source.replace(old, new)
    notebook.cells += [new_code_cell(code) for code in blocks(RECIPES[number], "python")]
    if number == 4:
        starts = [at for at, cell in enumerate(notebook.cells) if cell.source.startswith("## ")]
        start = next(at for at in starts if notebook.cells[at].source.startswith("## What comes next?"))
        del notebook.cells[start : starts[starts.index(start) + 1]]
    return notebook


@pytest.fixture
def notebook(here):
    counts = pd.DataFrame({"North": outbreak(), "South": outbreak(first=90, rate=-0.02)})
    counts.rename_axis(columns="district").stack().rename("cases").to_frame().assign(deaths=2).to_csv("districts.csv")
    assert command("init", ".").status == 0
    return nbformat.read("notebooks/weekly_bulletin.ipynb", 4)


def test_there_are_ten_of_at_most_ten_lines():
    assert list(RECIPES) == list(range(1, 11))
    for text in RECIPES.values():
        assert sum(bool(line) for code in blocks(text, "(?:diff|python)") for line in code.splitlines()) <= 10


@pytest.mark.parametrize("number", SHOWN)
def test_each_alone(number, notebook):
    found = run(edit(notebook, number).cells, drawn=number == 2, **VALUES)
    added, removed = SHOWN[number]
    text = found.text + found.soup.style.text
    assert added in text and (removed is None or removed not in text)


def test_all_together_in_stock_papermill_and_the_weekly_command(notebook):
    for number in SHOWN:
        edit(notebook, number)
    nbformat.write(notebook, "notebooks/weekly_bulletin.ipynb")
    ours = [added for number, (added, _) in SHOWN.items() if number not in (3, 4, 5, 7)] + [
        "Deaths in the last four weeks"
    ]

    done = papermill.execute_notebook(
        "notebooks/weekly_bulletin.ipynb", None, VALUES, cwd="notebooks", progress_bar=False
    )
    shown = " ".join(
        out.get("data", {}).get("text/plain", "") for cell in done.cells for out in cell.get("outputs", [])
    )
    assert [text for text in ours if text not in shown] == []

    built = command("bulletin", *FLAGS, "-pbeds=120")
    assert built.status == 0, built.err
    path = Path("reports/North_2021-04-29/North_2021-04-29.html")
    assert [text for text in ours if text not in html_text(path)] == []
    assert 'lang="fr' in path.read_text("utf-8") and "#1b5e20" in path.read_text("utf-8").lower()


def test_a_report_from_a_blank_notebook(notebook):
    first, second = blocks(RECIPES[10], "python")
    blank = new_notebook(cells=[new_code_cell(first, metadata={"tags": ["parameters"]}), new_code_cell(second)])
    assert "Brief for North The verdict is: growing" in run(blank.cells).text
    nbformat.write(blank, "notebooks/brief.ipynb")
    done = command(*re.search(r"`rthelpers (bulletin .*?)`", RECIPES[10])[1].split())
    assert done.status == 0, done.err
    assert "The verdict is: declining" in html_text(Path("briefs/South_2021-04-29/South_2021-04-29.html"))


def test_a_wording_file(notebook):
    Path("words.yaml").write_text(blocks(PAGE, "yaml")[0] + '"Notes on the data": "Données $1 <b>"', "cp1252")
    found = run(drawn=False, wording_file="words.yaml", **VALUES)
    assert found.summary["headline"] == "Transmission is increasing" and "Données $1 <b>" in found.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('"The outbreak is growing": "Up by {percent}"', "has the gap {percent}"),
        ("Counts up to: {day}: soon", "Line 1 of words.yaml"),
        ("- a list", "not a list of sentences"),
    ],
)
def test_a_faulty_wording_file(here, text, message):
    Path("words.yaml").write_text(text)
    with pytest.raises(rt.InputError, match=re.escape(message)):
        show.setup(wording_file="words.yaml")


def test_a_mistyped_sentence_draws_the_nearest(here):
    Path("words.yaml").write_text('"The outbreak is grwoing": "Up"')
    with pytest.warns(UserWarning, match="Did you mean 'The outbreak is growing'"):
        run([new_code_cell("import rthelpers.present as show; show.setup(wording_file='words.yaml')")])
