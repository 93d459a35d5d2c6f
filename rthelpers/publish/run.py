"""One job in, its files out. This is what a worker does, here or on another machine."""

import logging
import os
import sys
import warnings
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from platform import python_version
from typing import Any

from rthelpers.errors import InputError
from rthelpers.publish.job import Job
from rthelpers.publish.kernel import Kernel, KernelError, kernel_for

PACKAGES = ["rthelpers", "numpy", "scipy", "pandas", "matplotlib", "seaborn"]
PACKAGES += ["papermill", "nbconvert", "pypandoc-binary", "typst"]
_COPIED = 1_000_000_000  # The time stamped on an input's copy, so that one which a notebook wrote to is copied anew.


@dataclass(frozen=True)
class Outcome:
    """A report's files by their paths in its folder; after a failure, at most the executed notebook."""

    name: str
    files: dict[str, bytes] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    error: str = ""  # For the terminal, never for a reader's page.
    mistake: bool = False  # The user can put it right: her data, a parameter, a missing font, a folder in the way.
    bad_data: bool = False  # Narrower: this report's data were refused. Any other error is a failure of the build.
    advice: tuple[str, ...] = ()  # What the notebook told her with `show.advise`.


class InputsWanted(Exception):
    """The job came without the content of an input, and this kernel has no copy yet."""


def import_quickly() -> None:
    """Import nbformat without jsonschema's optional grammar of addresses, which takes seconds and is not used."""
    if "rfc3987_syntax" not in sys.modules:
        sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]
        try:
            import nbformat  # noqa: F401
        finally:
            sys.modules.pop("rfc3987_syntax", None)


def run_job(job: Job, formats: tuple[str, ...], timeout: int) -> Outcome:
    try:
        notebook, error, mistake = _run_notebook(job, timeout)
    except KernelError as problem:
        return Outcome(job.name, error=str(problem))
    from rthelpers.publish.outputs import advice, stderr, stored, summary
    from rthelpers.publish.render import render

    said, advised, warned = summary(notebook), advice(notebook), stderr(notebook)
    private = bool(said.get("suppress_below") or job.values.get("suppress_below"))
    bad_data, files = mistake, {}
    if not error:
        try:
            files = render(notebook, job.name, formats, private=private, warn=warned.append)
        except InputError as problem:
            error, mistake = str(problem), True
        except Exception as problem:  # From pandoc or Typst, say. The notebook is kept, to find the cause.
            error = f"Its pages could not be made. {type(problem).__name__}: {problem}"
    executed = {f"{job.name}.ipynb": stored(notebook, private=private, failed=bool(error))}
    if error:
        return Outcome(job.name, executed, error=error, mistake=mistake, bad_data=bad_data, advice=advised)
    return Outcome(job.name, executed | files, said, versions(), tuple(warned), advice=advised)


@cache
def versions() -> dict[str, str]:
    return {"python": python_version()} | {package: version(package) for package in PACKAGES}


def _run_notebook(job: Job, timeout: int) -> tuple[Any, str, bool]:
    """The executed notebook, what went wrong if anything did, and whether that was the user's mistake."""
    while True:
        with kernel_for(job.companion or job.notebook) as kernel:  # First, so that it starts up during the imports.
            if (inputs := _stage(job, kernel.folder)) is None:
                break
            notebook = _parameterised(job, kernel.folder)
            try:
                kernel.context.run(kernel.prepare, job.folder, inputs)
            except KernelError:
                if not kernel.uses or kernel.stopped:
                    raise
                kernel.stop()  # An earlier report spoilt it, which is no fault of this one.
                continue
            error, mistake = _execute(notebook, kernel, timeout)
            if error and not mistake:
                kernel.stop()
            return notebook, error, mistake
    raise InputsWanted


def _stage(job: Job, folder: Path) -> dict[str, str] | None:
    """Copy the inputs to the kernel's folder, each once for all its reports. None if the job lacks one that is new."""
    staged = {}
    for key, each in job.inputs.items():
        copy = folder / each.sha256[:16] / each.name
        if not (copy.is_file() and copy.stat().st_mtime == _COPIED):
            if each.content is None:
                return None
            copy.parent.mkdir(exist_ok=True)
            copy.write_bytes(each.content)
            os.utime(copy, (_COPIED, _COPIED))
        staged[key] = str(copy)
    return staged


def _parameterised(job: Job, folder: Path) -> Any:
    import_quickly()
    import nbformat
    from papermill.iorw import load_notebook_node
    from papermill.parameterize import parameterize_notebook

    import rthelpers.publish.render  # noqa: F401  # Now, while the kernel may still be starting.

    with warnings.catch_warnings(action="ignore"):
        notebook = nbformat.reads(job.notebook, as_version=4)
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
        notebook.cells = [cell for cell in notebook.cells if "injected-parameters" not in cell.metadata.get("tags", [])]
        nbformat.write(notebook, folder / "notebook.ipynb")
        return parameterize_notebook(load_notebook_node(str(folder / "notebook.ipynb")), job.cleared | job.parameters)


def _execute(notebook: Any, kernel: Kernel, timeout: int) -> tuple[str, bool]:
    from nbclient.exceptions import CellTimeoutError, DeadKernelError
    from papermill.clientwrap import PapermillNotebookClient
    from papermill.engines import NotebookExecutionManager

    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # The outcome says what happened, once.
    progress = NotebookExecutionManager(notebook, progress_bar=False, autosave_cell_every=0)
    client = PapermillNotebookClient(progress, km=kernel.manager, timeout=timeout, log=logging.getLogger("papermill"))
    client.kc = kernel.client
    progress.notebook_start()
    stopped = ""
    try:
        kernel.context.run(client.execute)
    except CellTimeoutError:
        stopped = f"ran past the time limit of {timeout} seconds, which --timeout sets."
    except DeadKernelError:
        stopped = "ended the kernel. It may have run out of memory."
    notebook.update(progress.nb)
    return _failure(notebook, stopped)


def _failure(notebook: Any, stopped: str) -> tuple[str, bool]:
    """Names the cell at which the run ended early, counted as in the notebook that the user edits."""
    cells = [cell for cell in notebook.cells if "injected-parameters" not in cell.metadata.tags]
    started = [at for at, cell in enumerate(cells) if cell.metadata.papermill.get("start_time")]
    at = started[-1] if started else 0
    errors = [output for output in cells[at].get("outputs", []) if output.output_type == "error"]
    if errors and errors[0].ename == "InputError":
        return errors[0].evalue, True
    if not (stopped or cells[at].metadata.papermill.get("exception") or at < len(cells) - 1):
        return "", False
    said = " ".join(out.text.strip() for out in cells[at].get("outputs", []) if out.get("name") == "stderr")
    cause = f"{errors[0].ename}: {errors[0].evalue}" if errors else said
    if cause.endswith("is not callable") and "_(" in cells[at].source:
        cause += (
            ". An earlier cell may have assigned to _, which the notebook's sentences need. Use another name there."
        )
    opening = cells[at].source.strip().split("\n")[0][:60]
    return f"Cell {at + 1} ({opening}) {stopped or f'failed. {cause}'}", False
