"""Run a notebook's cells in this process, which is many times quicker than a kernel."""

import json
from contextlib import ExitStack
from types import SimpleNamespace
from unittest import mock

import matplotlib as mpl
import matplotlib.pyplot as plt
import nbformat
from bs4 import BeautifulSoup

import rthelpers.present as show
from rthelpers.present import pictures
from rthelpers.present.blocks import collected
from tests.conftest import ROOT


def cells_of(name):
    return nbformat.from_dict(json.loads((ROOT / f"notebooks/{name}.ipynb").read_bytes())).cells


def sections(name):
    """The cells up to the end of the first page, then those under each later heading."""
    found, begun = [[]], False
    for cell in cells_of(name):
        if cell.cell_type == "markdown" and cell.source[0].startswith("## "):
            found += [[]] if begun else []
            begun = begun or cell.source[0].startswith("## The first page")
        found[-1].append(cell)
    return found


def run(cells="weekly_bulletin", *, drawn=True, **parameters):
    """The page's `text` and `soup`, its `tables`, `summary` and `advice`, and the notebook's `names`.

    Unless `drawn`, charts are made but not laid out.
    """
    names = {}
    mpl.use("agg")
    with ExitStack() as stack:
        stack.callback(show.reset)
        stack.enter_context(mpl.rc_context())
        if not drawn:
            stack.enter_context(mock.patch.object(pictures, "drawn", lambda chart: plt.close("all") or (b"", None)))
        outputs = stack.enter_context(collected())
        for cell in cells_of(cells) if isinstance(cells, str) else cells:
            if cell.cell_type == "code":
                exec("".join(cell.source), names)
                if "parameters" in cell.metadata.get("tags", []):
                    assert set(parameters) <= set(names)
                    names |= parameters
    carried = [output["metadata"]["rthelpers"] for output in outputs]
    shown = (output["data"]["text/html"] for output in outputs if "advice" not in output["metadata"]["rthelpers"])
    soup = BeautifulSoup("".join(shown), "html.parser")
    return SimpleNamespace(
        soup=soup,
        text=" ".join(soup.get_text(" ").split()),
        tables={name: text for each in carried for name, text in each.get("tables", {}).items()},
        summary=next((each["summary"] for each in carried if "summary" in each), None),
        advice=" ".join(text for each in carried for text in each.get("advice", [])),
        names=names,
    )
