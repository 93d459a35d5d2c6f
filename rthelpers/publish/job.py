"""One report to build, checked before any kernel starts, and holding all that a worker on another machine needs."""

import base64
import hashlib
import json
import mimetypes
import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from rthelpers.errors import InputError, suggest
from rthelpers.paths import BUNDLED, locate, reading_key, working_folder
from rthelpers.publish.parameters import check, declared, defaults, read_parameters

FORMATS = ("html", "pdf", "docx")
_PACKAGE = Path(__file__).parents[1]
STARTER = _PACKAGE / "starter" if (_PACKAGE / "starter").is_dir() else _PACKAGE.parent  # A wheel's, or the checkout.
_PICTURE = re.compile(
    r"""(?:!\[[^\]]*\]\(<?|<img\b[^>]*\bsrc=["'])(?!//|\w\w+:)(?P<path>[^"'<>()\n]+\.(?P<kind>png|jpe?g|gif|svg))""",
    re.I,
)


@dataclass(frozen=True)
class Input:
    """A file for the kernel. A large one goes to a cluster without its content, until a worker asks for that."""

    name: str
    sha256: str
    content: bytes | None

    @classmethod
    def of(cls, name: str, content: bytes) -> "Input":
        return cls(name, hashlib.sha256(content).hexdigest(), content)


@dataclass(frozen=True)
class Job:
    name: str  # Of the report's folder and files.
    notebook_name: str
    notebook: str  # Its JSON.
    parameters: dict[str, Any]
    inputs: dict[str, Input]  # What the kernel finds at each path among the parameters, or under a `reading_key`.
    checksums: dict[str, dict[str, str]]  # For each such parameter: the path, and the SHA-256 of the file there.
    folder: str  # Where the notebook runs, if this machine has it.
    defaults: dict[str, Any] = field(default_factory=dict)  # The notebook's own values, where they are plain.
    cleared: dict[str, Any] = field(default_factory=dict)  # Those of them that give way to a parameter, made blank.
    companion: str = ""  # The JSON of another notebook, whose warm kernel this one may use: an overview's bulletins'.

    @property
    def values(self) -> dict[str, Any]:
        """What the notebook will work with."""
        return self.defaults | self.cleared | self.parameters

    def with_reading(self, parameter: str, options: Mapping[str, object], content: bytes) -> "Job":
        """This job, with what was read from an input by these options, so that the kernel need not read it again."""
        key = reading_key(self.parameters[parameter], options)
        return replace(self, inputs=self.inputs | {key: Input.of("read.json", content)})


def safe_name(text: str, *, unique: bool = True) -> str:
    """`text` as a name that any file system takes. It gains a checksum if it was changed or is not `unique`."""
    plain = "".join(each if each.isalnum() or each == "-" else "_" for each in unicodedata.normalize("NFC", text))
    short = re.sub("_+", "_", plain).strip("_-").encode()[:80].decode(errors="ignore")
    if unique and short and short.replace("_", " ") == text:
        return short
    return f"{short or 'region'}.{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:8]}"


def find_notebook(name: str, base: Path | None = None) -> Path:
    """The notebook of this name in the working folder, or else the one that ships with the package."""
    folders = [(base or working_folder()) / "notebooks", STARTER / "notebooks"]
    for path in [Path(name), *(folder / f"{name.removesuffix('.ipynb')}.ipynb" for folder in folders)]:
        if path.is_file():
            return path
    known = suggest(name, (path.stem for folder in folders for path in folder.glob("*.ipynb")))
    raise InputError(
        f"There is no notebook {name!r} in {folders[0]}. A parameter file's folder names its notebook, unless "
        f"--notebook does. {known}"
    )


@lru_cache(maxsize=16)  # The jobs of a batch share one copy.
def _load(path: Path, name: str, stamp: tuple[int, ...]) -> Input:
    return Input.of(name, path.read_bytes())


def _input(path: Path) -> Input:
    found = path.stat()
    return _load(path.resolve(), path.name, (found.st_mtime_ns, found.st_ctime_ns, found.st_size))


def attach_pictures(cells: list[dict[str, Any]], folder: Path) -> bool:
    """Put into each Markdown cell the pictures that it shows from files, whose paths start at `folder`. Any?"""
    changed = False
    for cell in (cell for cell in cells if cell["cell_type"] == "markdown"):
        source = "".join(cell["source"])
        for match in reversed(list(_PICTURE.finditer(source))):
            with suppress(OSError, ValueError):  # The export says which pictures are missing.
                content = (folder / unquote(match["path"])).read_bytes()
                name = f"{hashlib.sha256(content).hexdigest()[:12]}.{match['kind']}"
                bundle = {mimetypes.guess_type(name)[0]: base64.b64encode(content).decode()}
                cell["attachments"] = cell.get("attachments", {}) | {name: bundle}
                cell["source"] = source = f"{source[: match.start('path')]}attachment:{name}{source[match.end() :]}"
                changed = True
    return changed


def read_notebook(notebook: Path) -> str:
    """A notebook's JSON, needing no other file."""
    try:
        source = notebook.read_text(encoding="utf-8")
        parsed = json.loads(source)
        return json.dumps(parsed, indent=1) if attach_pictures(parsed["cells"], notebook.parent) else source
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{notebook} is not a notebook. Open it in JupyterLab and save it again.") from None


def make_job(
    name: str,
    notebook: Path,
    values: Mapping[str, Any],
    bases: Mapping[str, Path] | None = None,
    staged: Mapping[str, bytes] | None = None,
) -> Job:
    """Check `values` against the notebook. A parameter named *_file is an input, which must exist.

    A relative path starts at `bases[parameter]`, by default the working folder. `staged[parameter]` is what the kernel
    is given in place of that file.
    """
    source, home = read_notebook(notebook), notebook.resolve().parent
    folder = home.parent if home.name == "notebooks" and home.parent != STARTER.resolve() else working_folder()
    parameters = check(values, declared(source, notebook.name), notebook.name)
    own, inputs, checksums = defaults(source, notebook.name), {}, {}
    for parameter, written in (own | parameters).items():
        if not (parameter.endswith("_file") and isinstance(written, str)):
            continue
        if parameter in parameters:
            path = locate(written, (bases or {}).get(parameter))
            if not written.startswith(BUNDLED):
                here, whole = working_folder().resolve(), path.resolve()
                written = (whole.relative_to(here) if whole.is_relative_to(here) else whole).as_posix()
                parameters[parameter] = written
        else:
            try:
                path = locate(written, folder)
            except InputError:
                continue  # The notebook may never open its own default, or may write it.
        inputs[written] = _input(path)
        checksums[parameter] = {"path": written, "sha256": inputs[written].sha256}
        if content := (staged or {}).get(parameter):
            inputs[written] = Input.of(path.name, content)
    return Job(name, notebook.name, source, parameters, inputs, checksums, str(folder), own)


def file_base(path: Path) -> Path:
    """Where a parameter file's relative paths start: the working folder that holds it, or else the current one."""
    return next(
        (folder.parent for folder in path.resolve().parents[:2] if folder.name == "parameters"), working_folder()
    )


def job_from_file(path: Path, overrides: Mapping[str, Any], notebook: str | None = None) -> Job:
    """The job of parameters/NOTEBOOK/REPORT.yaml, or of the parameters.yaml in a report's folder."""
    values, base, folder = read_parameters(path), file_base(path), path.resolve().parent
    name, stored = path.stem, folder / f"{folder.name}.ipynb"
    if path.name == "parameters.yaml" and stored.is_file():
        name, notebook = folder.name, notebook or str(stored)
    if name.startswith("."):
        raise InputError(f"A report is named after its parameter file, and {path.name!r} starts with a dot. Rename it.")
    bases = {parameter: base for parameter in values if parameter not in overrides}
    return make_job(name, find_notebook(notebook or folder.name, base), {**values, **overrides}, bases)


def check_formats(formats: str) -> tuple[str, ...]:
    wanted = tuple(dict.fromkeys(each.strip().lower() for each in formats.split(",")))
    if wrong := [each for each in wanted if each not in FORMATS]:
        raise InputError(f"--format has no {wrong[0]!r}. {suggest(wrong[0], FORMATS)}")
    return wanted
