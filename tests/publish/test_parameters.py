"""Parameters are checked before a kernel starts."""

from datetime import date
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rthelpers.publish import run
from rthelpers.publish.job import job_from_file, safe_name
from rthelpers.publish.parameters import read_parameters
from tests.conftest import command

ONE = Path("parameters/trial/one.yaml")


@pytest.mark.parametrize(
    ("text", "words", "message"),
    [
        ("", ["-p", "windwo=5"], "no parameter 'windwo'. Did you mean 'window'?"),
        ("window: soon", [], "window must be a whole number, not 'soon'"),
        ("window: 2.5", [], "window must be a whole number"),
        ("window: true", [], "window must be a whole number"),
        ("window:", [], "window must be a whole number, not None"),
        ("rate: .nan", [], "rate must be a number"),
        ("names: North", [], "names must be a list"),
        ("window: 3\nwindow: 4", [], "window is given twice"),
        ("region: a: b", [], "Line 1 of one.yaml"),
        ("- 1", [], "name: value"),
        ("data_file: gone.csv", [], "no file 'gone.csv': looked for"),
        ("", ["-p", "window"], "window=VALUE"),
        ("", ["--format", "pfd"], "Did you mean 'pdf'?"),
        ("", ["--jobs", "0"], "1 or more"),
        ("", ["--out", str(ONE)], "must be a folder"),
        ("", ["gone.yaml"], "no parameter file"),
        ("", [str(ONE), str(ONE)], "share a report folder"),
        ("", ["--notebook", "trail"], "Did you mean 'trial'?"),
    ],
)
def test_a_mistake_exits_2_with_one_line_and_no_kernel(project, monkeypatch, text, words, message):
    out = project(one=text)
    monkeypatch.setattr(run, "kernel_for", None)
    done = command("build", *words)
    assert (done.status, done.err.count("\n")) == (2, 1)
    assert message in done.err.replace("not ''", "not None")
    assert not out.exists()


def test_a_lost_tag_is_named(project):
    project(tags=[])
    done = command("build", "-p", "window=10")
    assert done.status == 2 and "the tag: parameters" in done.err


def test_text_stays_text(project):
    project(one="region: NO\nnames: [01001, no, 1e3, '7']\nrate: 2")
    assert job_from_file(ONE, {}).parameters == {"region": "NO", "names": ["01001", "no", "1e3", "7"], "rate": 2}


@pytest.mark.parametrize(
    ("text", "overrides"), [("as_of: 2020-05-14", {}), ("as_of: '2020-05-14'", {}), ("", {"as_of": date(2020, 5, 14)})]
)
def test_a_date_is_the_same_however_it_is_given(project, text, overrides):
    project(one=text)
    assert job_from_file(ONE, overrides).parameters == {"as_of": "2020-05-14"}


def test_a_path_starts_at_the_working_folder_wherever_the_build_does(project, here, monkeypatch):
    project(one="data_file: cases.csv")
    (here / "cases.csv").write_text("right")
    (here / "elsewhere").mkdir()
    (here / "elsewhere" / "cases.csv").write_text("typed")
    monkeypatch.chdir("elsewhere")
    assert job_from_file(here / ONE, {}).inputs.popitem()[1].content == b"right"
    assert job_from_file(here / ONE, {"data_file": "cases.csv"}).inputs.popitem()[1].content == b"typed"


names = st.text(max_size=300) | st.text("a ./\\_-:é", max_size=6)


@given(one=names, other=names)
def test_safe_names_stay_in_the_folder_and_stay_apart(one, other):
    name = safe_name(one)
    assert not set(name) & set('/\\:*?"<>| ') and name[0] not in ".-" and len(name.encode()) < 100
    assert (name == safe_name(other)) == (one == other)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_any_notepad(project, recwarn, encoding):
    project()
    ONE.write_bytes("region: |\r\n  Côte d’Or\r\n  – 5 €\r\n".encode(encoding))
    assert job_from_file(ONE, {}).parameters == {"region": "Côte d’Or\n– 5 €\n"}
    assert ["Windows-1252" in str(each.message) for each in recwarn if each.category is UserWarning] == (
        [True] if encoding == "cp1252" else []
    )


@pytest.mark.parametrize(
    ("text", "cut"),
    [
        ("region: Desk #4", "#4"),
        ("region: Desk # 4", "# 4"),
        ("region: Follow #StopFlu today", "#StopFlu today"),
        ("window: 3\nregion: #12436D", "#12436D"),
        ("names:\n  - #aa0011", "#aa0011"),
        ("region: 'Desk #4' #2", None),
        ("region: Desk#4", None),
        ("region: North  # The usual one.", None),
        ("#4\nwindow: 3 #days", None),
        ("region: |\n  Desk #4", None),
    ],
)
def test_a_value_that_is_cut_at_a_hash_draws_a_warning(project, recwarn, text, cut):
    project(one=text)
    read_parameters(ONE)
    assert [str(each.message).split("'")[1] for each in recwarn] == ([cut] if cut else [])
