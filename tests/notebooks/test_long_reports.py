"""china_stages and damping_ranking, run in this process, which is far quicker than in a kernel."""

import ast
import io
import re
from functools import cache

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest

import rthelpers.present as show
from rthelpers.present import blocks, pictures
from tests.conftest import ROOT, daily, outbreak

each_report = pytest.mark.parametrize("name", ["china_stages", "damping_ranking"])
OWN_STAGES = dict(count_column=None, regions=None, start=None, as_of=None, other_intervals=[], under_report=[0])


@pytest.fixture(autouse=True)
def without_pictures(monkeypatch):
    """Charts are made, but not laid out."""
    monkeypatch.setattr(pictures, "drawn", lambda chart: plt.close(chart) or (b"", None))
    with plt.rc_context({"backend": "agg"}):
        yield
    show.reset()


@cache
def sections(name):
    """The code cells: first all those up to the end of the first page, then those under each later heading."""
    found, begun = [[]], False
    for cell in nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4).cells:
        if cell.cell_type == "code":
            found[-1].append(cell.source)
        elif cell.source.startswith("## "):
            found += [[]] if begun else []
            begun = begun or cell.source.startswith("## The first page")
    return found


def run(cells, names):
    with blocks.collected() as outputs:
        for cell in cells:
            exec(cell, names)
    return outputs


def report(name, **parameters):
    """The report's text, and its tables."""
    defaults, *cells = (cell for section in sections(name) for cell in section)
    names = {}
    run([defaults], names)
    assert set(parameters) <= set(names)
    outputs = run(cells, names | parameters)
    text = " ".join(each["data"]["text/plain"] for each in outputs)
    assert not re.search(r"\b(nan|NaN|NaT|None|inf)\b(?! of)", text)
    carried = [each["metadata"]["rthelpers"].get("tables", {}) for each in outputs]
    return text, {key: pd.read_csv(io.StringIO(csv)) for tables in carried for key, csv in tables.items()}


@each_report
def test_each_section_after_the_first_page_needs_no_other(name):
    first_page, *later = sections(name)
    start = {}
    run(first_page, start)
    together = dict(start)
    assert len(later) >= 5
    for section in later:
        alone = run(section, dict(start))
        assert alone
        assert alone == run(section, together)


@each_report
def test_only_the_public_names_are_imported(name):
    nodes = [node for section in sections(name) for cell in section for node in ast.walk(ast.parse(cell))]
    modules = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    modules |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    assert {each for each in modules if each.startswith("rthelpers")} == {"rthelpers", "rthelpers.present"}


def test_one_late_case_gives_no_r_of_its_own():
    counts = daily([0, 1, *[12] * 20, *[6] * 12, 2, 1, *[0] * 12, 1, *[0] * 20])
    stages = {"Before": ["2021-03-05", "2021-03-18"], "After": ["2021-03-19", "2021-04-30"]}
    text, tables = report("china_stages", cases_file=counts.reset_index(), stages=stages, **OWN_STAGES)
    assert tables["daily"].dropna(subset="mean").iloc[-1][["cases", "mean"]].tolist() == [1, 0]
    assert "0.00 (0.00 to 0.00)" not in text
    assert "On 3 April 2021, the last day with enough cases" in text
    assert "paper" not in text


def test_stages_of_many_regions_one_of_them_tiny():
    regions = {name: outbreak(first=20, seed=seed) for seed, name in enumerate(["A", "B $x$", "C"])}
    table = pd.DataFrame(regions | {"Tiny": daily([0] * 30 + [1] + [0] * 29)}).rename_axis(columns="region")
    stages = {1: ["2021-03-15", "2021-03-31"], 2: ["2021-04-01", "2021-04-20"]}
    rows = table.stack().rename("cases").reset_index()
    text, tables = report("china_stages", cases_file=rows, stages=stages, colours=["darkgreen"], **OWN_STAGES)
    assert "R could not be compared in Tiny" in text
    assert set(tables["daily_2"]["region"]) == set(tables["choices_2"]["region"]) == {"Tiny"}
    assert plt.rcParams["axes.prop_cycle"].by_key()["color"][0] == "#006400"


def test_other_settings_are_not_set_beside_the_papers():
    text, tables = report("china_stages", discretise="cori", other_intervals=[], under_report=[0])
    assert "none of its values is compared" in text
    assert not [name for name in tables if name.startswith("paper")]


def test_one_region_from_a_table_is_ranked():
    total = daily(np.round(1e5 * np.exp(-7 * np.exp(-0.1 * np.arange(43)))))
    text, tables = report("damping_ranking", cases_file=total.reset_index(), as_of=None, cumulative=True)
    assert tables["ranking"][["a", "final_size"]].iloc[0].tolist() == pytest.approx([0.1, 1e5], rel=0.01)
    assert "paper" not in text


def test_growth_with_no_damping_has_no_final_sizes():
    totals = pd.DataFrame({name: daily(np.round(100 * np.exp(0.003 * np.arange(30) ** 2))) for name in "AB"})
    text, tables = report("damping_ranking", cases_file=totals.reset_index(), as_of=None, cumulative=True)
    assert "speeding up in 2" in text
    assert "no final sizes to compare" in text
    assert not {"hindsight", "sensitivity"} & set(tables)


@pytest.mark.parametrize("parameters", [{"paper_windows": False}, {"regions": ["Italy", "Iran"]}])
def test_other_rankings_of_whos_reports_are_not_set_beside_the_papers(parameters):
    text, tables = report("damping_ranking", **parameters)
    assert "19 June 2020" in text
    assert not {"claims", "table_s1_agreement"} & set(tables)
