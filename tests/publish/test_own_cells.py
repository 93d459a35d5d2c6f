"""Her own cells give in a build what they give in JupyterLab, in every report of a warm kernel."""

import json
import re

import nbformat
import papermill
import pytest
from bs4 import BeautifulSoup
from docx import Document
from matplotlib.figure import Figure
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from pypdf import PdfReader

from tests.conftest import command, html_text, pdf_pages

CHARTS = [
    "counts.plot(title='pandas')",
    "sns.lineplot(counts)",
    "sns.kdeplot(counts, cumulative=True)",
    "sns.clustermap([[1, 2, 9], [2, 2, 7], [8, 1, 1]], figsize=(3, 3))",
    "plt.plot([1, 3, 2], 'b')\nplt.show()",
    "rt.plot_r(rt.cori(counts, rt.SerialInterval.gamma(4, 2)))",
    "import office_style\nplt.bar(['a', 'b'], [1, 2])\nplt.ylim(0, 3)",
]
CELLS = [
    "import os, warnings, matplotlib.pyplot as plt, pandas as pd, seaborn as sns, rthelpers as rt\n"
    "import rthelpers.present as show\n"
    "counts = pd.Series(range(20, 60), pd.date_range('2021-03-01', periods=40), name='North')",
    *CHARTS,
    "counts.head(2).to_frame().style.set_uuid('a').highlight_max()",
    "print('Printed', pd.options.mode.string_storage, pd.options.display.max_rows, plt.isinteractive())",
    "warnings.warn_explicit('Mind the gap', UserWarning, 'cell', 1)",
    "print(rt.locate(deaths_file).name, rt.locate(deaths_file).read_text())",
    "display({'text/plain': 'Set it'}, raw=True, metadata={'rthelpers': {'advice': ['Set --window.']}})",
    "sns.set_theme(palette='dark')\npd.options.mode.string_storage = 'python'\npd.options.display.max_rows = 3\n"
    "%config InlineBackend.figure_format = 'svg'\nplt.ioff()\nplt.switch_backend('agg')\n"
    "open(f'pid-{os.getpid()}', 'w').close()",
]


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """Two reports from one kernel, with a window's back end asked for and a hostile pandoc first on the PATH."""
    here = tmp_path_factory.mktemp("office")
    for folder in ("notebooks", "parameters/own", "bin"):
        (here / folder).mkdir(parents=True)
    Figure(figsize=(1, 1), facecolor="red").savefig(here / "notebooks/our map.png")
    cells = [
        new_code_cell("deaths_file = 'deaths.csv'", metadata={"tags": ["parameters"]}),
        new_markdown_cell("# Own cells\n\nGrowth is $e^{rt}$.\n\n![The map](our%20map.png)"),
        *map(new_code_cell, CELLS),
        new_code_cell("print('Working one')", metadata={"tags": ["remove-cell"]}),
        new_code_cell("print('Working two')", metadata={"tags": ["remove-output"]}),
    ]
    kernel = {"name": "python3", "display_name": "Python", "language": "python"}
    nbformat.write(new_notebook(cells=cells, metadata={"kernelspec": kernel}), here / "notebooks/own.ipynb")
    (here / "office_style.py").write_text("import matplotlib\nmatplotlib.rcParams['axes.facecolor'] = 'yellow'")
    (here / "deaths.csv").write_text("three deaths")
    (here / "bin/pandoc").write_text("#!/bin/sh\necho pandoc 99.0")
    (here / "bin/pandoc").chmod(0o755)
    for name in "ab":
        (here / f"parameters/own/{name}.yaml").touch()
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(here)
        patch.setenv("MPLBACKEND", "TkAgg")
        patch.setenv("PATH", str(here / "bin"), prepend=":")
        patch.setenv("PYPANDOC_PANDOC", str(here / "bin/pandoc"))
        done = command("build", "--jobs=1", "--format=html,pdf,docx")
    assert done.status == 0, done.err
    assert len(list(here.glob("pid-*"))) == 1
    (here / "stderr.txt").write_text(done.err)
    return here


def outputs(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code" and cell.outputs]
    text = json.dumps([[out.get("data") or out.text for out in cell.outputs] for cell in cells])
    return json.loads(re.sub(r" at 0x[0-9a-f]+", "", text))


def test_the_outputs_are_those_of_stock_papermill_twice_running(office, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    papermill.execute_notebook(office / "notebooks/own.ipynb", office / "stock.ipynb", cwd=office, progress_bar=False)
    stock = outputs(office / "stock.ipynb")
    assert sum("image/png" in each for cell in stock for each in cell) == len(CHARTS)
    assert outputs(office / "reports/a/a.ipynb") == stock
    assert outputs(office / "reports/b/b.ipynb") == stock


@pytest.mark.parametrize("name", "ab")
def test_every_picture_is_in_all_three_formats(office, name):
    report, pictures = office / "reports" / name / name, len(CHARTS) + 1
    page = BeautifulSoup(report.with_suffix(".html").read_text(encoding="utf-8"), "html.parser")
    assert len(page.select("img")) == pictures and page.find("math")
    assert sum(len(each.images) for each in PdfReader(report.with_suffix(".pdf")).pages) == pictures
    assert len(Document(report.with_suffix(".docx")).inline_shapes) == pictures


def test_only_what_is_for_readers_is_on_the_page(office):
    for text in (html_text(office / "reports/b/b.html"), " ".join(pdf_pages(office / "reports/b/b.pdf"))):
        assert "Printed" in text and "deaths.csv three deaths" in text
        assert not re.search(r"Axes|Figure|Working|Set it|Mind the gap|\(0\.0, 3\.0\)", text)


def test_the_terminal_has_advice_once_and_no_progress_bar(office):
    said = (office / "stderr.txt").read_text()
    assert (said.count("Set --window."), said.count("Mind the gap")) == (1, 2)
    assert "%|" not in said and "\r" not in said


def test_an_input_named_only_in_the_notebook_is_recorded(office):
    record = json.loads((office / "reports/a/provenance.json").read_text(encoding="utf-8"))
    assert record["inputs"]["deaths_file"]["path"] == "deaths.csv"


def test_the_export_menu_gives_the_page_of_a_build(office):
    from rthelpers.publish.exporters import ReportHTMLExporter

    notebook = nbformat.read(office / "reports/a/a.ipynb", 4)
    notebook.cells[2] = nbformat.read(office / "notebooks/own.ipynb", 4).cells[1]
    nbformat.write(notebook, saved := office / "notebooks/saved.ipynb")
    assert ReportHTMLExporter().from_filename(str(saved))[0] == (office / "reports/a/a.html").read_text("utf-8")
