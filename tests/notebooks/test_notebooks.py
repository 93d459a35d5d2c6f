"""The notebooks as files, under stock tools, and on other data."""

import ast
import re
import subprocess
import sys

import nbformat
import numpy as np
import pandas as pd
import papermill
import pytest
from docx import Document

from rthelpers import cli
from rthelpers.publish.parameters import declared
from tests.benchmarks.simulations import renew
from tests.conftest import ROOT, SI, command, daily, html_text, pdf_pages

NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
ALLOWED = {*sys.stdlib_module_names, "numpy", "pandas", "seaborn", "rthelpers", "rthelpers.present"}
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def parameters_of(path):
    return declared(path.read_text(encoding="utf-8"), path.name)


@each_notebook
def test_stock_papermill_knows_every_parameter_and_its_help(path):
    found = papermill.inspect_notebook(str(path))
    assert set(found) == set(parameters_of(path))
    assert all(each["help"] for each in found.values())


@each_notebook
def test_cells_are_short_plain_python(path):
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code" and "parameters" not in cell.metadata.get("tags", []):
            assert len(ast.parse(cell.source).body) <= 12 and cell.source.count("\n") < 26, cell.source


@each_notebook
def test_only_public_names_are_imported(path):
    code = "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")
    imported = set(re.findall(r"(?m)^\s*(?:from|import) ([\w.]+)", code))
    assert {name for name in imported if not name.startswith("matplotlib")} <= ALLOWED


def test_the_bulletin_has_every_option_as_a_parameter_and_nothing_of_jersey():
    path = ROOT / "notebooks/weekly_bulletin.ipynb"
    assert set(cli.READING | cli.INTERVAL | cli.METHOD | cli.LATE | cli.LAG | cli.PAGE) <= set(parameters_of(path))
    assert not any("jersey" in cell.source.lower() for cell in nbformat.read(path, 4).cells)


@each_notebook
def test_run_all_with_the_defaults(path, tmp_path):
    """From notebooks/, as JupyterLab does."""
    done = papermill.execute_notebook(path, tmp_path / "out.ipynb", cwd=path.parent, progress_bar=False)
    outputs = [output for cell in done.cells for output in cell.get("outputs", [])]
    assert sum("image/svg+xml" in output.data.get("text/html", "") for output in outputs) >= 2


@pytest.mark.parametrize("path", [path for path in NOTEBOOKS if path.stem != "overview"], ids=lambda path: path.stem)
def test_stock_papermill_gives_the_tables_of_a_build(path, tmp_path, reports):
    values = sorted(ROOT.glob(f"parameters/{path.stem}/*.yaml"))[0]
    words = [sys.executable, "-m", "papermill", path, tmp_path / "out.ipynb", "-f", values]
    subprocess.run(words, cwd=ROOT, check=True, capture_output=True)
    outputs = [output for cell in nbformat.read(tmp_path / "out.ipynb", 4).cells for output in cell.get("outputs", [])]
    carried = [output.metadata.get("rthelpers", {}) for output in outputs]
    tables = {name: text for each in carried for name, text in each.get("tables", {}).items()}
    assert len(tables) > 3
    for name, text in tables.items():
        built = reports / values.stem / "tables" / f"{name}.csv"
        assert text.split("\n")[0] == built.read_text(encoding="utf-8").split("\n")[0]
        assert text.count("\n") == built.read_text(encoding="utf-8").count("\n")


def test_every_report_is_fit_to_send(reports):
    for folder in (path.parent for path in reports.glob("*/provenance.json")):
        pages = pdf_pages(folder / f"{folder.name}.pdf")
        of = "sur" if folder.name.endswith("_fr") else "of"
        assert all(f"Page {number} {of} {len(pages)}" in page for number, page in enumerate(pages, start=1))
        assert len(pages) <= 5 if folder.name.startswith(("jersey", "simulated")) else "Contents" in pages[0]
        assert not re.search(r"\b(nan|NaN|NaT|None|inf|Warning)\b", html_text(folder / f"{folder.name}.html"))
        word = Document(folder / f"{folder.name}.docx")
        assert sum(each.style.name.startswith("Heading") for each in word.paragraphs) >= 4
        assert all(
            sum(column.width.mm for column in table.columns) == pytest.approx(170, 0.01) for table in word.tables
        )
        assert len(word.tables) >= 2 and len(word.inline_shapes) >= 1


def test_stages_of_another_outbreak(here):
    truth = np.r_[np.full(45, 1.4), np.full(35, 0.7)]
    daily(renew(truth, SI.pmf, 50, np.random.default_rng(0).poisson)).to_csv("ward.csv")
    (here / "ward.yaml").write_text(
        "cases_file: ward.csv\ncount_column:\nregions: [Eastside]\nstart:\nas_of:\nsi_mean: 4.4\nsi_sd: 3\n"
        "discretise: cori\nother_intervals: []\nunder_report: [0]\n"
        "stages: {Before: [2021-03-15, 2021-03-31], After: [2021-04-16, 2021-05-05]}"
    )
    done = command("build", "ward.yaml", "--notebook", "china_stages")
    assert done.status == 0, done.err
    assert pd.read_csv("reports/ward/tables/stages.csv")["r"].tolist() == pytest.approx([1.4, 0.7], rel=0.04)
    text = html_text(here / "reports/ward/ward.html")
    assert "R fell in Eastside" in text and not re.search("Wang|paper|China|Wuhan|province", text)


@pytest.mark.parametrize("first", ["2021-01-01", "2021-03-01"], ids=["earlier counts", "none"])
def test_stages_find_no_fall_in_level_counts(here, first):
    reported = np.r_[np.ones(113), 0.95, 0.9, 0.8, 0.7, 0.5, 0.3, 0.1]
    counts = daily(np.random.default_rng(0).poisson(200 * reported), "2021-01-01")
    counts[first:].rename_axis("onset_date").to_csv("level.csv")
    (here / "level.yaml").write_text(
        "cases_file: level.csv\ncount_column:\nregions:\nstart: 2021-03-01\nas_of:\nother_intervals: []\n"
        "under_report: [0]\nstages: {Before: [2021-03-01, 2021-03-18], After: [2021-03-19, 2021-04-30]}"
    )
    done = command("build", "level.yaml", "--notebook", "china_stages", "--format=html")
    assert done.out.endswith("R showed no clear change\n"), done.err
    assert pd.read_csv("reports/level/tables/stages.csv")["r"].tolist() == pytest.approx([1, 1], abs=0.03)
    assert ("start in mid-outbreak" in html_text(here / "reports/level/level.html")) == (first == "2021-03-01")


def test_ranking_names_a_rebound_and_reports_that_ended(here):
    wave = 500 * np.exp(-(((np.arange(60) - 20) / 15) ** 2)) + 20
    regions = {"Calm": wave, "Rebound": [*wave[:53], *[70] * 7], "Stopped": wave[:45]}
    pd.DataFrame({name: daily(np.round(new)) for name, new in regions.items()}).to_csv("areas.csv")
    done = command("build", "--notebook=damping_ranking", "-pcases_file=areas.csv", "-pas_of=", "--format=html")
    assert done.status == 0, done.err
    text = html_text(here / "reports/damping_ranking/damping_ranking.html")
    assert "Rising again: Rebound." in text and "Reports ended early in Stopped (14 April)." in text
    assert set(pd.read_csv("reports/damping_ranking/tables/hindsight.csv")["region"]) == {"Calm", "Rebound"}


def test_ranking_of_other_regions(here):
    rates = {"Fast": 0.2, "Slow": 0.05, "Rising": -0.02}
    days = np.arange(30)
    totals = {name: daily(np.round(1e4 * np.exp(np.cumsum(0.1 * np.exp(-a * days))))) for name, a in rates.items()}
    pd.DataFrame(totals | {"New": totals["Slow"].tail(3)}).to_csv("areas.csv")
    (here / "people.csv").write_text("region;population\nRising;5.000.000\n")
    values = ["cases_file=areas.csv", "as_of=2021-03-28", "cumulative=true", "population_file=people.csv"]
    done = command("build", "--notebook", "damping_ranking", *(f"-p{value}" for value in values))
    assert done.status == 0, done.err
    table = pd.read_csv("reports/damping_ranking/tables/ranking.csv").set_index("country")
    assert table["a"].to_dict() == pytest.approx(rates, abs=0.003)
    assert table["final_size"]["Rising"] == pytest.approx(3.5e6)
    text = html_text(here / "reports/damping_ranking/damping_ranking.html")
    assert "Too few growth rates: 0, where 6 are needed. New" in text and "paper" not in text


def test_ranking_is_the_same_for_a_total_that_is_updated_once_a_week(here):
    total = daily(np.round(1e5 * np.exp(-7 * np.exp(-0.1 * np.arange(43)))))
    pd.DataFrame({"North": total, "South": total[::7].asfreq("D").ffill()}).to_csv("areas.csv")
    values = ["-pcases_file=areas.csv", "-pas_of=", "-pcumulative=true", "--format=html"]
    assert command("build", "--notebook=damping_ranking", *values).status == 0
    sizes = pd.read_csv("reports/damping_ranking/tables/ranking.csv")["final_size"]
    assert sizes.tolist() == pytest.approx([1e5, 1e5], rel=0.01)


def test_saving_a_notebook_puts_no_outputs_into_git(here):
    def run(*words):
        return subprocess.run(words, check=True, capture_output=True, encoding="utf-8").stdout

    notebook = nbformat.read(NOTEBOOKS[0], 4)
    notebook.cells[1].update(execution_count=1, outputs=[nbformat.v4.new_output("stream", text="A patient's name")])
    nbformat.write(notebook, "saved.ipynb")
    run("git", "init")
    run(sys.executable, "-m", *re.search(r"nbstripout --install[^;]*", (ROOT / "Makefile").read_text())[0].split())
    run("git", "add", "saved.ipynb")
    assert "patient" not in run("git", "show", ":saved.ipynb") and "patient" in (here / "saved.ipynb").read_text(
        "utf-8"
    )


@pytest.mark.parametrize("name, until", [("jersey_2020-05-14", "1 May"), ("jersey_2020-12-10", "4 December")])
def test_r_describes_infections_until_the_lag_before_its_last_count(reports, name, until):
    """In May, R is dated 25 April, but pools the ten days to 5 May; and with no lag, the serial interval stands in."""
    assert f"infections up to about {until} at the latest" in html_text(reports / name / f"{name}.html")
