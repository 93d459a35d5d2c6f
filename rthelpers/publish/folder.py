"""The archive: report folders, each written aside and swapped in whole, with the record of how it was made."""

from __future__ import annotations

import ctypes
import errno
import hashlib
import json
import os
import shutil
import stat
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any
from uuid import uuid4

import yaml
from filelock import FileLock

from rthelpers.errors import InputError
from rthelpers.paths import locate

if TYPE_CHECKING:
    from rthelpers.publish.job import Job
    from rthelpers.publish.run import Outcome

FORMAT_VERSION = 1
OVERVIEW = "all.regions"  # How an overview's folder name begins. No region's safe name looks like this.
FAILED = "_failed"  # The folder of executed notebooks that did not become reports.
_NEW, _OLD, _SPENT = ".new-", ".old-", ".spent-"

_README = """\
{name}

Made on {made} by this command:

    {command}

To make it again, install the versions below, go to the working folder, and run:

    rthelpers build "PATH/TO/{name}/parameters.yaml" --out again

That runs the notebook stored here with the parameters stored here. Its tables will be the same, byte for byte, if the
inputs still have these SHA-256 checksums:

{inputs}

Versions:

{versions}
"""


def read_provenance(path: Path) -> dict[str, Any]:
    """The record of a stored report, of any format version up to ours."""
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
        newer = record["format_version"] > FORMAT_VERSION
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{path} is missing or damaged, so its folder is no report. Move the folder away, or choose another --out."
        ) from None
    if newer:
        raise InputError(f"{path.parent} was made by a later rthelpers. Upgrade, or choose another --out.")
    return dict(record)


def _is_plain(value: object) -> bool:
    listed = isinstance(value, list) and all(map(_is_plain, value))
    return listed or isinstance(value, str | int | float)


def with_record(outcome: Outcome, job: Job | None, command: str) -> dict[str, bytes]:
    """A report's files, with provenance.json and, if it came from a notebook, the way to make it again."""
    files, made = dict(outcome.files), datetime.now(UTC).isoformat(timespec="seconds")
    record = {"format_version": FORMAT_VERSION, "name": outcome.name, "made": made, "command": command}
    if job:
        notebook = {"name": job.notebook_name, "sha256": hashlib.sha256(job.notebook.encode()).hexdigest()}
        own = {name: value for name, value in (job.defaults | job.cleared).items() if _is_plain(value)}
        record |= {"notebook": notebook | {"defaults": own}, "parameters": job.parameters, "inputs": job.checksums}
        files["parameters.yaml"] = yaml.safe_dump(job.parameters, allow_unicode=True, sort_keys=False).encode()
        inputs = "\n".join(f"    {each['sha256']}  {each['path']}" for each in job.checksums.values()) or "    none"
        versions = "\n".join(f"    {package} {number}" for package, number in outcome.versions.items())
        text = _README.format(name=job.name, made=made, command=command, inputs=inputs, versions=versions)
        files["README.txt"] = text.encode(errors="replace")
    checksums = {path: hashlib.sha256(content).hexdigest() for path, content in sorted(files.items())}
    record |= {"versions": outcome.versions, "summary": outcome.summary, "files": checksums}
    return files | {"provenance.json": json.dumps(record, indent=1, ensure_ascii=False).encode(errors="replace")}


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """One writer at a time. Whatever a killed build left half done is put right first."""
    out.mkdir(parents=True, exist_ok=True)
    with FileLock(out / ".lock"):
        for old in out.glob(f"{_OLD}*"):
            if not (home := out / old.name.removeprefix(_OLD)).exists():
                old.rename(home)
        for leftover in [path for kind in (_OLD, _NEW, _SPENT) for path in out.glob(f"{kind}*")]:
            _remove(leftover)
        yield


def _remove(folder: Path) -> None:
    """Delete a spent folder. What will not go, such as a file that Windows holds open, is set aside for a later try."""
    shutil.rmtree(folder, ignore_errors=True)
    for path in [folder, *folder.rglob("*")] if folder.exists() else []:
        with suppress(OSError):
            if not path.is_symlink():
                path.chmod(stat.S_IRWXU)  # Windows deletes no read-only file.
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):
        folder.rename(folder.with_name(f"{_SPENT}{uuid4().hex[:8]}"))


def why_unwritten(error: OSError) -> str:
    """The cause and the remedy."""
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "The disk is full. Free some disk space."
    if isinstance(error, PermissionError):
        return (
            f"{error.filename or 'A file'} is locked or read-only. Close the report's files in any other program, such "
            "as a PDF viewer or Word, and check that you may write there."
        )
    return f"{error.strerror or error}: {error.filename or 'the archive'}."


def write_report(out: Path, name: str, files: Mapping[str, bytes]) -> None:
    """Replace out/NAME by these files. A file that someone added or edited there is kept."""
    target, aside = out / name, out / f"{_NEW}{name}"
    with locked(out):
        try:
            for path, content in {**_keepsakes(target, files), **files}.items():
                (aside / path).parent.mkdir(parents=True, exist_ok=True)
                with (aside / path).open("wb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
            _swap(aside, target)
        finally:
            _remove(aside)
        (out / FAILED / f"{name}.ipynb").unlink(missing_ok=True)


def _keepsakes(target: Path, files: Mapping[str, bytes]) -> dict[str, bytes]:
    """The files in an earlier report that no build wrote. One that would be overwritten gets "edited" in its name."""
    if not target.exists() or (target.is_dir() and not any(target.iterdir())):
        return {}
    ours, kept = read_provenance(target / "provenance.json").get("files", {}), {}
    for file in target.rglob("*"):
        if file.is_file() and (path := file.relative_to(target).as_posix()) != "provenance.json":
            content = file.read_bytes()
            if (checksum := hashlib.sha256(content).hexdigest()) != ours.get(path):
                kept[
                    f"{path.removesuffix(file.suffix)}.edited-{checksum[:6]}{file.suffix}" if path in files else path
                ] = content
    return kept


def _swap(new: Path, target: Path) -> None:
    if not target.exists():
        new.rename(target)
    elif not _exchange(new, target):
        old = target.rename(target.with_name(f"{_OLD}{target.name}"))  # If we die now, `locked` puts it back.
        try:
            new.rename(target)
        except OSError:
            old.rename(target)
            raise
        _remove(old)


def _exchange(one: Path, other: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    if sys.platform == "win32":
        return False
    libc, paths, here, swap = ctypes.CDLL(None), (os.fsencode(one), os.fsencode(other)), -100, 2
    if hasattr(libc, "renameat2"):
        return bool(libc.renameat2(here, paths[0], here, paths[1], swap) == 0)
    return hasattr(libc, "renamex_np") and libc.renamex_np(*paths, swap) == 0


def keep_failed(out: Path, outcome: Outcome) -> Path | None:
    """Store the executed notebook of a failed report beside the archive, for a look."""
    for path, content in outcome.files.items():
        (out / FAILED).mkdir(parents=True, exist_ok=True)
        (out / FAILED / path).write_bytes(content)
        return out / FAILED / path
    return None


def records(out: Path) -> Iterator[tuple[Path, dict[str, Any]]]:
    """Each stored report's folder and provenance. One that cannot be read is passed over with a warning."""
    for record in sorted(out.glob("[!.]*/provenance.json")):
        try:
            yield record.parent, read_provenance(record)
        except InputError as error:
            warnings.warn(str(error), stacklevel=1)


def editions(out: Path) -> Iterator[tuple[Path, dict[str, Any]]]:
    """Each stored report's folder and summary."""
    return ((path, record.get("summary", {})) for path, record in records(out))


def read_summary(path: str | os.PathLike[str]) -> dict[str, Any]:
    """What a stored report said of itself, from its provenance.json: its title, date, headline and key figures."""
    return dict(read_provenance(locate(path))["summary"])
