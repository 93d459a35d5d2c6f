"""Builds of a small notebook, on real kernels."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import nbformat
import pytest
from pypdf import PdfReader

from rthelpers.publish import pdf
from rthelpers.publish.builder import Builder
from rthelpers.publish.job import job_from_file
from rthelpers.publish.kernel import stop_kernels
from rthelpers.publish.run import run_job
from tests.conftest import command, html_text, pdf_pages
from tests.publish.conftest import contents

HTML = ("--format", "html")


def test_a_report_folder_says_how_to_make_it_again_and_that_works(project, here):
    out = project(one="window: 10\nas_of: 2020-05-14\ndata_file: cases.csv")
    (here / "cases.csv").write_text("Twelve cases")
    assert command("build").status == 0
    files = contents(out / "one")
    assert set(files) == {
        "one.html",
        "one.pdf",
        "one.ipynb",
        "tables/values.csv",
        "provenance.json",
        "parameters.yaml",
        "README.txt",
    }
    record = json.loads(files["provenance.json"])
    assert (record["format_version"], record["command"], record["parameters"]["window"]) == (1, "rthelpers build", 10)
    assert record["inputs"]["data_file"]["sha256"] in files["README.txt"].decode()
    assert "Window 10" in html_text(out / "index.html")
    assert "Twelve cases" in html_text(out / "one/one.html") and "import" not in html_text(out / "one/one.html")

    shutil.rmtree("notebooks")
    assert command("build", "reports/one/parameters.yaml", "--out", "again", *HTML).status == 0
    assert contents(here / "again/one/tables") == contents(out / "one/tables")


def test_a_failing_cell_is_named_and_the_last_report_stays(project):
    cells = {
        "1 / 0": "ZeroDivisionError",
        "%no_such_magic": "no_such_magic",
        "!exit 3": "status 3",
        "import sys; sys.exit(0)": "SystemExit",
        "import os; os._exit(1)": "ended the kernel",
        "import time; time.sleep(600)": "time limit of 8 seconds",
    }
    out = project()
    assert command("build", *HTML).status == 0
    good = contents(out / "one")
    for cell, cause in cells.items():
        project(cell, "print('after')")
        done = command("build", *HTML, "--timeout", "8" if "sleep" in cell else "120")
        assert done.status == 1, cell
        assert f"Cell 4 ({cell})" in done.err and cause in done.err and "Traceback" not in done.err
        assert cell in (out / "_failed/one.ipynb").read_text(encoding="utf-8")
        assert contents(out / "one") == good


def test_a_warm_kernel_carries_nothing_over(project, here):
    probe = """\
import os, matplotlib as mpl, numpy as np
state = ["left" in globals(), os.environ.get("LEFT"), mpl.rcParams["lines.markersize"], pd.options.display.max_rows]
show.data("state", pd.DataFrame({"state": state}))
chart, ax = show.panels()
ax.plot([1, window], "o")
show.figure(chart, "line", "A line", subtitle="", alt="It rises.", source="here", data=pd.DataFrame({"y": [window]}))
open(f"pid-{os.getpid()}", "w").close()
left = os.environ["LEFT"] = "over"
mpl.rcParams["lines.markersize"] = pd.options.display.max_rows = 33"""
    out = project(probe, a="window: 3\nregion: North", b="window: 4")
    assert command("build", "--jobs", "1", *HTML).status == 0
    assert len(list(here.glob("pid-*"))) == 1
    assert command("build", "parameters/trial/b.yaml", "--out", "cold", *HTML).status == 0
    assert contents(out / "b/tables") == contents(here / "cold/b/tables")
    assert (out / "b/b.html").read_bytes() == (here / "cold/b/b.html").read_bytes()


def test_formulas_wide_tables_and_long_lines_reach_the_pdf_whole(project):
    wide = "pd.DataFrame({f'Heading{n}': [n * 111111.5] * 90 for n in range(12)}).style.format('{:,.1f}').hide()"
    out = project(wide, "print('x' * 300 + 'END')", prose="$$e^{b - a t}$$")
    assert command("build").status == 0
    pages, reader = pdf_pages(out / "one/one.pdf"), PdfReader(out / "one/one.pdf")
    assert sum("Heading11" in page and "1,222,226.5" in page for page in pages) >= 2
    assert "END" in "".join(pages).replace("\u200b", "").replace(" ", "")
    assert "/StructTreeRoot" in reader.trailer["/Root"] and round(reader.pages[0].mediabox.width) == 595
    html = (out / "one/one.html").read_text(encoding="utf-8")
    assert "<math" in html and "<script" not in html


def test_a_missing_font_is_named(monkeypatch):
    own = pdf._fonts(False)
    monkeypatch.setattr(pdf, "_fonts", lambda system: own)
    monkeypatch.setattr(pdf, "_can_print", pdf._can_print.__wrapped__)
    with pytest.raises(ValueError, match=r"武汉.*Noto Sans CJK"):
        pdf.fonts_for("Côte d'Or, 武汉")


def test_a_report_that_spoils_its_kernel_or_its_input_does_not_spoil_the_next(project, here):
    spoil = "import matplotlib as mpl\nif window > 1: mpl.colormaps.register(mpl.colormaps['gray'], name='ours')"
    reports = {name: f"window: {n}\ndata_file: cases.csv" for n, name in enumerate("abc", start=1)}
    out = project(spoil, "rt.locate(data_file).write_text('Overwritten');", **reports)
    (here / "cases.csv").write_text("Twelve cases")
    done = command("build", "--jobs=1", *HTML)
    assert done.status == 0, done.err
    assert all("Twelve cases" in html_text(out / name / f"{name}.html") for name in "abc")
    assert (here / "cases.csv").read_text() == "Twelve cases"


def test_a_suppressed_report_stores_no_working_result_and_outcomes_tell_data_from_faults(project, here):
    secret = "hidden = 'Patient' + str(4242)"
    working = "print(hidden)\nshow.data('working', pd.DataFrame([hidden]))"
    cells = [
        f"{secret}\nshow.title('Trial', suppress_below=5 if region else None)",
        working,
        working,
        "import sys\nprint(hidden, file=sys.stderr)\nshow.advise(hidden)",
        "if window == 1: raise rt.InputError(hidden)\nif window == 2: print(hidden); raise KeyError(hidden)",
    ]
    out = project(*cells, plain="", kept="region: A", refused="region: A\nwindow: 1", failed="region: A\nwindow: 2")
    notebook = nbformat.read("notebooks/trial.ipynb", 4)
    notebook.cells[4].metadata.tags, notebook.cells[5].metadata.tags = ["remove-cell"], ["remove-output"]
    nbformat.write(notebook, "notebooks/trial.ipynb")
    with Builder(out, ("html",), jobs=1) as building:
        jobs = [
            job_from_file(here / f"parameters/trial/{name}.yaml", {}) for name in ("plain", "kept", "refused", "failed")
        ]
        outcomes = {each.name: (bool(each.error), each.bad_data) for each in building.run(jobs)}
    assert outcomes == {
        "plain": (False, False),
        "kept": (False, False),
        "refused": (True, True),
        "failed": (True, False),
    }
    stored = contents(out)
    leaks = {path for path, content in stored.items() if b"Patient4242" in content}
    assert leaks == {"plain/plain.ipynb", "plain/tables/working.csv"} and "_failed/failed.ipynb" in stored
    nbformat.validate(nbformat.read(out / "kept/kept.ipynb", 4))


def test_kernels_pass_between_threads_and_make_way_for_others(project, here):
    """A closed socket that is still known to a thread's event loop makes the next one with its number deaf."""
    project()
    jobs = [job_from_file(here / "parameters/trial/one.yaml", {})]
    project("import time; time.sleep(0.3)")
    jobs.append(job_from_file(here / "parameters/trial/one.yaml", {}))
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        try:
            for job, thread in [(jobs[0], one), (jobs[0], other), (jobs[1], one), (jobs[1], other)]:
                assert thread.submit(run_job, job, ("html",), 30).result().error == ""
        finally:
            stop_kernels()
