"""A build that is killed, fills the disk or races another leaves the last good report whole, and no kernel."""

import errno
import hashlib
import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

import rthelpers as rt
from rthelpers.publish import folder
from rthelpers.publish.cluster import LARGE
from rthelpers.publish.run import Outcome
from tests.conftest import command
from tests.publish.conftest import contents

HTML = ("--format", "html")
SIGN_IN = "import os, time; open(f'pid-{os.getpid()}-{os.getppid()}', 'w').close()"


def start(*words):
    return subprocess.Popen(
        [sys.executable, "-m", "rthelpers", *words], stderr=subprocess.PIPE, stdout=subprocess.DEVNULL
    )


def until(condition):
    deadline = time.monotonic() + 180  # Only so that a fault cannot hang the tests.
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def running(here):
    """The kernels that signed in and are still alive."""
    alive = []
    for path in here.glob("pid-*"):
        with suppress(psutil.NoSuchProcess):
            if (process := psutil.Process(int(path.name.split("-")[1]))).status() != psutil.STATUS_ZOMBIE:
                alive.append(process)
    return alive


def is_whole(report):
    files = contents(report)
    listed = json.loads(files.pop("provenance.json"))["files"]
    return listed == {path: hashlib.sha256(content).hexdigest() for path, content in files.items()}


def files_of(text):
    return folder.with_record(Outcome("one", {"one.html": text.encode(), f"tables/{text}.csv": b"1"}), None, "")


@pytest.mark.parametrize("end", ["kill", "terminate"])
def test_killed(project, here, end):
    out = project(SIGN_IN, "time.sleep(600)")
    folder.write_report(out, "one", good := files_of("good"))
    with start("build", *HTML) as build:
        until(lambda: running(here))
        getattr(build, end)()
        assert b"Traceback" not in build.communicate()[1]
    until(lambda: not running(here))
    assert contents(out / "one") == good


def test_killed_between_the_two_renames_of_a_system_that_cannot_exchange(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "_exchange", lambda *_: False)
    folder.write_report(tmp_path, "one", files_of("first"))
    folder.write_report(tmp_path, "one", good := files_of("good"))
    (tmp_path / "one").rename(tmp_path / ".old-one")
    (tmp_path / ".new-one").mkdir()
    folder.write_report(tmp_path, "two", good)
    assert contents(tmp_path / "one") == good
    assert not list(tmp_path.glob(".*-one"))


def test_out_of_disk(project, here, monkeypatch):
    out = project(SIGN_IN)
    folder.write_report(out, "one", good := files_of("good"))
    room = iter(range(2))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    done = command("build", *HTML)
    assert done.status == 1 and "Free some disk space" in done.err
    assert contents(out / "one") == good
    assert list(here.glob("pid-*")) and not running(here) and not list(out.glob(".new-*"))


def test_two_builds_race(project, here):
    out = project(SIGN_IN, "import glob\nwhile len(glob.glob('pid-*')) < 2: time.sleep(0.01)")
    with start("build", "-p", "window=1", *HTML) as one, start("build", "-p", "window=2", *HTML) as other:
        assert (one.wait(), other.wait()) == (0, 0)
    assert is_whole(out / "one") and not running(here)


def test_many_writers_race(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda n: folder.write_report(tmp_path, "one", files_of(f"v{n}")), range(40)))
    assert is_whole(tmp_path / "one")


def test_files_that_she_added_or_edited_are_kept(tmp_path):
    folder.write_report(tmp_path, "one", files_of("first"))
    (tmp_path / "one/letter.txt").write_text("Dear minister")
    (tmp_path / "one/one.html").write_text("edited")
    for text in ("second", "third"):
        folder.write_report(tmp_path, "one", files_of(text))
    assert {b"Dear minister", b"edited", b"third"} <= set(contents(tmp_path / "one").values())
    assert not (tmp_path / "one/tables/first.csv").exists()


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [("thesis.txt", "Mine", "no report"), ("provenance.json", '{"format_version": 99}', "later rthelpers")],
)
def test_a_folder_that_is_not_ours_is_never_replaced(tmp_path, name, text, message):
    (tmp_path / "one").mkdir()
    (tmp_path / "one" / name).write_text(text)
    with pytest.raises(rt.InputError, match=message):
        folder.write_report(tmp_path, "one", files_of("new"))
    assert contents(tmp_path / "one") == {name: text.encode()}


def test_a_dask_worker_is_killed_midway(project, here):
    distributed = pytest.importorskip("distributed")
    hold = "while window == 2 and not os.path.exists('go'): open(f'held-{os.getppid()}', 'w').close(); time.sleep(0.05)"
    out = project(SIGN_IN, hold, **{f"r{n}": f"window: {n}\ndata_file: cases.csv" for n in range(4)})
    (here / "cases.csv").write_text("Sent with the job" + " " * LARGE)
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster:
        with start("build", "--scheduler", cluster.scheduler_address, *HTML) as build:
            worker = psutil.Process(int(until(lambda: list(here.glob("held-*")))[0].name.split("-")[1]))
            assert worker in psutil.Process().children(recursive=True)
            (here / "cases.csv").unlink()
            worker.kill()
            (here / "go").touch()
            errors = build.communicate()[1]
        assert build.returncode == 0, errors
        until(lambda: not running(here))
    for n in range(4):
        assert is_whole(out / f"r{n}") and b"Sent with the job" in (out / f"r{n}/r{n}.html").read_bytes()


@pytest.mark.parametrize(("lost", "message"), [("worker", "lost its last worker"), ("scheduler", "stopped answering")])
def test_a_lost_cluster_is_told_once_and_finished_reports_are_kept(project, here, lost, message):
    pytest.importorskip("distributed")
    hold = "if os.path.exists('once'): open('held', 'w').close(); time.sleep(600)"
    out = project(SIGN_IN, hold, "open('once', 'w').close()", a="", b="", c="")
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    dask = [sys.executable, "-m", "dask"]
    local = ["--host=127.0.0.1", "--scheduler-file=cluster.json", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    parts = {
        "scheduler": subprocess.Popen([*dask, "scheduler", "--port=0", *local], **quiet),
        "worker": subprocess.Popen([*dask, "worker", "--nthreads=1", "--no-nanny", *local], **quiet),
    }
    try:
        until(lambda: (here / "cluster.json").exists() and (here / "cluster.json").read_text().endswith("}"))
        address = json.loads((here / "cluster.json").read_text())["address"]
        code = "import sys, rthelpers.cli as c, rthelpers.publish.cluster as d; d.GRACE_SECONDS = 5; sys.exit(c.main())"
        words = [sys.executable, "-c", code, "build", "--scheduler", address, *HTML]
        with subprocess.Popen(words, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as build:
            try:
                until(lambda: (here / "held").exists() and list(out.glob("[!.]*/provenance.json")))
                parts[lost].kill()
                said = build.communicate(timeout=180)[1]
            finally:
                build.kill()
    finally:
        for part in parts.values():
            part.kill()
            part.wait()
    assert build.returncode == 1 and said.count("\n") == 1 and message in said and "kept: 1 of 3" in said, said
    assert is_whole(next(out.glob("*/provenance.json")).parent) and (out / "index.html").exists()
    until(lambda: not running(here))


def test_a_kernel_that_dies_at_its_start_has_the_last_word(project, here, monkeypatch):
    project()
    (here / "broken/ipykernel").mkdir(parents=True)
    (here / "broken/ipykernel/__init__.py").write_text("raise ImportError('DLL load failed')")
    monkeypatch.setenv("PYTHONPATH", str(here / "broken"))
    done = command("build", *HTML)
    assert done.status == 1 and done.err.count("\n") == 1
    assert "ended as it started. Its last words: ImportError: DLL load failed" in done.err
