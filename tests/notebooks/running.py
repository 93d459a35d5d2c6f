"""Run a notebook's cells in this process, which is many times quicker than a kernel."""

from types import SimpleNamespace

import matplotlib as mpl
import nbformat
from bs4 import BeautifulSoup

import rthelpers.present as show
from rthelpers.present.blocks import collected
from tests.conftest import ROOT


def cells_of(name):
    return nbformat.read(ROOT / f"notebooks/{name}.ipynb", 4).cells


def run(cells="weekly_bulletin", names=None, **parameters):
    """The page's `text` and `soup`, its `tables`, `summary` and `advice`, and the notebook's `names`."""
    names = dict(names or {})
    mpl.use("agg")
    try:
        with collected() as outputs, mpl.rc_context():
            for cell in cells_of(cells) if isinstance(cells, str) else cells:
                if cell.cell_type == "code":
                    exec(cell.source, names)
                    if "parameters" in cell.metadata.get("tags", []):
                        assert set(parameters) <= set(names)
                        names |= parameters
    finally:
        show.reset()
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
