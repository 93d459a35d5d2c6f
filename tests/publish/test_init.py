"""`rthelpers init --update` renews what she has not edited, and nothing else."""

import shutil
import zipfile

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from rthelpers.commands.init import warn_if_outdated
from rthelpers.publish import starter
from tests.conftest import ROOT, command


def change(path, edit):
    notebook = nbformat.read(path, 4)
    edit(notebook.cells)
    nbformat.write(notebook, path)


def run_and_save(cells):
    cells[1].update(execution_count=1, outputs=[new_output("stream", text="Ran")])
    cells[1].metadata["collapsed"] = True
    cells.append(new_code_cell())


def write_in(cells):
    cells.append(new_markdown_cell("Mine"))


def test_a_later_release_renews_the_unedited_notebooks(here, monkeypatch):
    for name in ("notebooks", "parameters"):
        shutil.copytree(ROOT / name, here / "release" / name)
    monkeypatch.setattr(starter, "STARTER", here / "release")
    assert command("init", "office").status == 0
    ran, edited, lost = sorted(here.glob("office/notebooks/*.ipynb"))[:3]
    change(ran, run_and_save)
    change(edited, write_in)
    assert (starter.state(ran), starter.state(edited)) == ("current", "edited")

    for path in here.glob("release/notebooks/*.ipynb"):
        change(path, lambda cells: cells.append(new_markdown_cell("New in this release")))
    hers = edited.read_bytes()
    lost.unlink()
    with pytest.warns(UserWarning, match="Renew it with: rthelpers init .* --update"):
        warn_if_outdated(ran)
    assert "--update renews it" in command("init", "office").out and b"New in this" not in ran.read_bytes()
    said = command("init", "office", "--update").out
    assert f"Renewed office/notebooks/{ran.name}" in said and f"{edited.name}, which you have edited" in said
    assert b"New in this" in ran.read_bytes() and b"New in this" in lost.read_bytes() and edited.read_bytes() == hers
    with pytest.warns(UserWarning, match="your edited copy of an earlier release"):
        warn_if_outdated(edited)
    assert starter.state(ran) == "current" and "Renewed" not in command("init", "office", "--update").out


def test_the_bulletin_of_release_0_1_is_recognised_though_it_has_run(here):
    (here / "notebooks").mkdir()
    with zipfile.ZipFile(ROOT / "tests/notebooks/format-1.zip") as archive:
        executed = archive.read(next(name for name in archive.namelist() if name.endswith(".ipynb")))
    (path := here / "notebooks/weekly_bulletin.ipynb").write_bytes(executed)
    assert starter.fingerprint(path) == starter._RELEASE_0_1[path.name]


def test_a_damaged_notebook_is_left_alone(here):
    (here / "notebooks").mkdir()
    (path := here / "notebooks/weekly_bulletin.ipynb").write_text("{ half a file")
    assert command("init", ".", "--update").status == 0 and path.read_text() == "{ half a file"
