"""What Windows does differently, by simulation. None of this has been run on Windows itself."""

import asyncio
import errno
import json
import os
import shutil
import stat
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import jupyter_core.utils
import pytest

from rthelpers.commands.build import for_cmd_exe
from rthelpers.publish import folder, kernel
from rthelpers.publish.builder import Builder
from rthelpers.publish.run import Outcome
from tests.conftest import ROOT, command
from tests.publish.conftest import contents
from tests.publish.test_faults import SIGN_IN, files_of, running, until


@pytest.fixture
def windows_files(monkeypatch):
    """No exchange of folders, and no deleting of a file that is read-only or named in the set that this gives."""
    unlink, held = os.unlink, set()

    def refusing(path, *, dir_fd=None):
        if os.path.basename(path) in held or not os.stat(path, dir_fd=dir_fd).st_mode & stat.S_IWUSR:
            raise PermissionError(errno.EACCES, "Access is denied", path)
        unlink(path, dir_fd=dir_fd)

    monkeypatch.setattr(os, "unlink", refusing)
    monkeypatch.setattr(folder, "_exchange", lambda *_: False)
    return held


def test_a_read_only_file_leaves_nothing_behind(tmp_path, windows_files):
    folder.write_report(tmp_path, "one", files_of("first"))
    (tmp_path / "one/one.html").chmod(stat.S_IRUSR)
    shutil.copytree(tmp_path / "one", tmp_path / ".old-one")  # As release 0.1 left it.
    folder.write_report(tmp_path, "one", good := files_of("good"))
    assert contents(tmp_path / "one") == good and not [path for path in tmp_path.glob(".*") if path.is_dir()]


def test_a_leftover_that_cannot_be_deleted_stops_no_build(tmp_path, windows_files):
    windows_files.add("one.html")
    for text in ("first", "second", "third"):
        folder.write_report(tmp_path, "one", good := files_of(text))
    assert contents(tmp_path / "one") == good
    windows_files.clear()
    folder.write_report(tmp_path, "one", good)
    assert not [path for path in tmp_path.glob(".*") if path.is_dir()]


def test_a_pdf_that_is_open_in_a_viewer(tmp_path, windows_files, monkeypatch, capsys):
    folder.write_report(tmp_path, "one", good := files_of("good"))
    rename = Path.rename

    def refusing(path, target):
        if path.name == "one":
            raise PermissionError(errno.EACCES, "Access is denied", str(path))
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", refusing)
    with Builder(tmp_path) as building:
        building.record(Outcome("one", {"one.pdf": b"new"}))
    said = capsys.readouterr().err
    assert building.status == 1 and "PDF viewer" in said and "disk" not in said and contents(tmp_path / "one") == good


def test_a_kernel_behind_a_launcher_ends_with_a_killed_build(project, here):
    project(SIGN_IN, "time.sleep(600)")
    (launcher := here / "launcher").write_text(f'#!/bin/sh\n"{sys.executable}" "$@"\nexit $?')
    launcher.chmod(0o755)
    code = f"import sys, rthelpers.cli as c; sys.executable = {str(launcher)!r}; c.main(['build', '--format=html'])"
    with subprocess.Popen([sys.executable, "-c", code]) as build:
        try:
            assert until(lambda: running(here))[0].ppid() != build.pid
        finally:
            build.kill()
    until(lambda: not running(here))


def test_the_event_loop_can_watch_sockets_from_the_start(monkeypatch):
    class Selector(asyncio.SelectorEventLoop):
        pass

    policy = SimpleNamespace(new_event_loop=Selector)
    monkeypatch.setattr(jupyter_core.utils, "sys", SimpleNamespace(platform="win32", version_info=(3, 11)))
    monkeypatch.setattr(asyncio, "WindowsSelectorEventLoopPolicy", lambda: policy, raising=False)
    with kernel.kernel_for("") as started:
        loop = started.context.run(jupyter_core.utils.ensure_event_loop)
    kernel.stop_kernels()
    assert isinstance(loop, Selector) and loop.is_closed()


def test_loopback_is_encrypted(project, monkeypatch):
    probe = (
        "import zmq\nfrom ipykernel.kernelapp import IPKernelApp\napp = IPKernelApp.instance()\n"
        "show.title('T', link=[app.transport, app.ip, app.shell_socket.mechanism == zmq.CURVE])"
    )
    out = project(probe)
    monkeypatch.setattr(kernel, "WINDOWS", True)
    done = command("build", "--format=html")
    assert done.status == 0, done.err
    assert json.loads((out / "one/provenance.json").read_bytes())["summary"]["link"] == ["tcp", "127.0.0.1", True]


def test_the_recorded_command_has_the_quotes_of_cmd_exe():
    line = r"rthelpers bulletin 'C:\My data\a.csv' --region 'Côte d'" + "\"'\"'Or' --where 'a=R&D' 'D:\\out'"
    assert for_cmd_exe(line) == r"""rthelpers bulletin "C:\My data\a.csv" --region "Côte d'Or" --where "a=R&D" D:\out"""


def test_a_clone_with_autocrlf_has_the_same_bundled_files(here):
    shutil.copytree(ROOT / "rthelpers/data/jersey", "source/data")
    shutil.copy(ROOT / ".gitattributes", "source")
    person = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for words in (["init"], ["add", "."], [*person, "commit", "-m", "Copy"]):
        subprocess.run(["git", *words], cwd="source", check=True, capture_output=True)
    subprocess.run(["git", "clone", "-c", "core.autocrlf=true", "source", "clone"], check=True, capture_output=True)
    assert contents(here / "clone/data") == contents(here / "source/data")
