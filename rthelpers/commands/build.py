"""`rthelpers build`."""

import shlex
import subprocess
import warnings
from argparse import Namespace
from collections import Counter
from contextlib import suppress
from pathlib import Path

from rthelpers.commands.overriding import settled
from rthelpers.errors import InputError
from rthelpers.paths import working_folder
from rthelpers.publish.builder import DEFAULT_JOBS, Builder
from rthelpers.publish.folder import read_provenance
from rthelpers.publish.job import Job, check_formats, find_notebook, job_from_file, make_job, read_notebook
from rthelpers.publish.kernel import WINDOWS, start_kernels
from rthelpers.publish.parameters import read_assignments


def builder(arguments: Namespace, expected: int) -> Builder:
    out = arguments.out or (Path("reports") if working_folder() == Path.cwd() else working_folder() / "reports")
    options = {name: getattr(arguments, name) for name in ("jobs", "scheduler", "timeout")}
    command = for_cmd_exe(arguments.line) if WINDOWS else arguments.line
    return Builder(out, check_formats(arguments.format), command=command, expected=expected, **options)


def for_cmd_exe(line: str) -> str:
    """A POSIX command line, quoted for Windows, where single quotation marks are ordinary characters."""
    words = [subprocess.list2cmdline([word]) for word in shlex.split(line)]
    return " ".join(f'"{word}"' if word[0] != '"' and set(word) & set("&|<>^(),;") else word for word in words)


def start_early(arguments: Namespace) -> None:
    """Start a bulletin's kernels now, to get ready while pandas is imported and the file is read."""
    many = arguments.jobs or DEFAULT_JOBS
    with suppress(InputError):  # The command itself will say so.
        notebook = read_notebook(find_notebook(arguments.notebook or "weekly_bulletin"))
        wanted = DEFAULT_JOBS if arguments.all_regions else len(arguments.region or [None])
        start_kernels(notebook, 0 if arguments.scheduler else min(wanted, many))


def _warn_of_changed_inputs(path: Path, job: Job) -> None:
    """When a stored report is made again from its own parameters.yaml."""
    if path.name == "parameters.yaml" and (record := path.with_name("provenance.json")).is_file():
        for parameter, stored in read_provenance(record).get("inputs", {}).items():
            if job.checksums.get(parameter, stored)["sha256"] != stored["sha256"]:
                changed = f"{job.checksums[parameter]['path']} is not the file that {job.name} was made from"
                warnings.warn(f"{changed}, so the numbers may differ.", stacklevel=1)


def run(arguments: Namespace) -> int:
    overrides, folder = read_assignments(arguments.assignments), working_folder() / "parameters"
    if arguments.notebook and not arguments.files:
        notebook = find_notebook(arguments.notebook)
        jobs = [make_job(notebook.stem, notebook, overrides)]
    elif files := arguments.files or sorted(path for kind in ("yaml", "yml") for path in folder.glob(f"*/*.{kind}")):
        jobs = [job_from_file(path, overrides, arguments.notebook) for path in files]
        for path, job in zip(files, jobs, strict=True):
            _warn_of_changed_inputs(path, job)
    else:
        raise InputError(f"There are no parameter files in {folder}. Name one, or start with: rthelpers init DIR")
    name, times = Counter(job.name.casefold() for job in jobs).most_common(1)[0]
    if times > 1:
        raise InputError(f"{times} parameter files are called {name}, and would share a report folder. Rename one.")
    with builder(arguments, len(jobs)) as building:
        building.run(settled(job, overrides) for job in jobs)
    return building.status
