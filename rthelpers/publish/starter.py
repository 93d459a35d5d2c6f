"""`rthelpers init`: a working folder with the notebooks, their parameter files and a short guide, and its renewal."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Literal

from rthelpers.errors import InputError
from rthelpers.publish.job import STARTER

_GUIDE = Path(__file__).parent / "templates" / "guide.md"
_ORIGINALS = ".originals.json"  # In notebooks/: the fingerprint of each notebook as `init` gave it.
_RELEASE_0_1 = {  # It kept no such record.
    "china_stages.ipynb": "18207a51ff49d37a",
    "damping_ranking.ipynb": "2000c8d4b50dea84",
    "weekly_bulletin.ipynb": "608fbef651e6d372",
}

State = Literal["current", "edited", "outdated", "edited and outdated"]


def fingerprint(notebook: Path) -> str:
    """What only an edit changes: the cells' kinds, tags and sources. Running, saving and empty cells do not count."""
    try:
        cells = json.loads(notebook.read_bytes())["cells"]
        parts = [(c["cell_type"], sorted(c["metadata"].get("tags", [])), "".join(c["source"]).strip()) for c in cells]
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return ""
    kept = [(kind, tags, source) for kind, tags, source in parts if source and "injected-parameters" not in tags]
    return hashlib.sha256(json.dumps(kept).encode()).hexdigest()[:16]


def _originals(folder: Path) -> dict[str, str]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / _ORIGINALS).read_bytes()))
    return {}


def state(notebook: Path) -> State:
    """How a copy of one of our notebooks stands beside this release's."""
    hers, ours = fingerprint(notebook), fingerprint(STARTER / "notebooks" / notebook.name)
    original = _originals(notebook.parent).get(notebook.name)
    if hers == ours or not ours:
        return "current"
    if hers in (original, _RELEASE_0_1.get(notebook.name)):
        return "outdated"
    return "edited" if original == ours else "edited and outdated"


def _write(target: Path, content: bytes) -> None:
    """Whole or not at all."""
    target.parent.mkdir(parents=True, exist_ok=True)
    aside = target.with_name(f".new-{target.name}")
    try:
        aside.write_bytes(content)
        aside.replace(target)
    finally:
        aside.unlink(missing_ok=True)


def init(folder: Path, *, update: bool = False) -> Iterator[tuple[Path, State | Literal["written", "renewed", "kept"]]]:
    """Copy each file that `folder` lacks, and with `update` renew the unedited notebooks. Yields each outcome."""
    sources = [*sorted(STARTER.glob("notebooks/*.ipynb")), *sorted(STARTER.glob("parameters/**/*.yaml"))]
    for name, source in ({path.relative_to(STARTER): path for path in sources} | {Path("README.md"): _GUIDE}).items():
        target, is_notebook = folder / name, name.suffix == ".ipynb"
        result: State | Literal["written", "renewed", "kept"] = "written"
        if target.exists() or target.is_symlink():
            result = state(target) if is_notebook else "kept"
            result = "renewed" if update and result == "outdated" else result
        try:
            if result in ("written", "renewed"):
                _write(target.resolve(), source.read_bytes())
            if is_notebook and result in ("written", "renewed", "current") and target.resolve() != source.resolve():
                originals = _originals(target.parent) | {target.name: fingerprint(source)}
                _write(target.parent / _ORIGINALS, json.dumps(originals, indent=1).encode())
        except OSError as error:
            raise InputError(f"{target} cannot be written ({error.strerror}). Choose another folder.") from None
        yield target, result
