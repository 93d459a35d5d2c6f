"""The examples in the README and in docs/ run as they are written, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import matplotlib
import pandas as pd
import pytest

import rthelpers as rt
from tests.conftest import ROOT, command, outbreak

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"```(sh|python|yaml)\n(.*?)```", re.DOTALL)


def her_files():
    counts = pd.DataFrame({"North": outbreak(), "South": outbreak(first=90, rate=-0.02)}).rename_axis(
        columns="district"
    )
    counts.stack().rename("cases").to_csv("districts.csv")
    outbreak().to_excel("cases.xlsx")
    rt.data.load("influenza_admissions").tail(2000).to_csv("admissions.csv", index=False)
    Path("pairs.csv").write_text(
        "infector,infectee\n" + "".join(f"2021-03-01,2021-03-0{n % 7 + 3}\n" for n in range(30))
    )
    assert command("init", ".").status == 0


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if BLOCK.search(page.read_text("utf-8")) and page.name != "editing.md"],
    ids=lambda page: page.name,
)
def test_examples(page, here, monkeypatch):
    """Lines that install, and those of make, are what CI itself runs. notebooks/test_editing.py runs the recipes."""
    matplotlib.use("agg")
    her_files()
    ran, names = 0, {}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "yaml":
            Path("office.yaml").write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, names)
            ran += 1
        for program, *words in (shlex.split(line, comments=True) for line in code.splitlines() if language == "sh"):
            if program == "cd":
                monkeypatch.chdir(words[0])
                her_files()
            elif program.endswith("rthelpers"):
                done = command(*words)
                assert done.status == 0, done.err
                ran += 1
    assert ran


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert path.startswith("https:") or (page.parent / path).exists(), path
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in (page.parent / path).read_text(
            "utf-8"
        ).lower().replace(",", "")
