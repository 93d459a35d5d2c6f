"""Where a path in a notebook or a parameter file points.

A relative path starts at the working folder: the one that holds notebooks/ and parameters/.
`bundled:jersey/jersey_daily.csv` names a table that ships in rthelpers/data/.
"""

import json
import os
from collections.abc import Mapping
from pathlib import Path

from rthelpers.errors import InputError

BUNDLED = "bundled:"
DATA = Path(__file__).parent / "data"

# A build hands its kernel a copy of each input, and what it has already read from one: JSON, {path or key: file}.
STAGED_INPUTS = "RTHELPERS_INPUTS"


def working_folder() -> Path:
    """The current folder, or its parent when that is notebooks/, where JupyterLab starts a kernel."""
    here = Path.cwd()
    return here.parent if here.name == "notebooks" else here


def _staged(key: str) -> Path | None:
    found = json.loads(os.environ.get(STAGED_INPUTS, "{}")).get(key)
    return Path(found) if found else None


def locate(path: str | os.PathLike[str], base: Path | None = None) -> Path:
    """The file that `path` names. A relative one starts at `base`, by default the working folder.

    This is the way to open an input in a notebook: `pd.read_csv(rt.locate(cases_file))`. In a build, on any machine,
    it leads to an exact copy of the file, under the same name.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"rt.locate takes the path of a file, not {type(path).__name__}. Use a DataFrame as it is.")
    written = os.fspath(path)
    if copy := _staged(written):
        return copy
    if written.startswith(BUNDLED):
        found = DATA / written.removeprefix(BUNDLED)
    else:
        found = (base or working_folder()) / os.path.expanduser(written)
    if not found.is_file():
        raise InputError(f"There is no file {written!r}: looked for {found}. Correct the path, or put the file there.")
    return found


def reading_key(path: str | os.PathLike[str], options: Mapping[str, object]) -> str:
    """One way of reading one file, as text. Options that are None do not count."""
    given = {name: value for name, value in options.items() if value is not None}
    return json.dumps([os.fspath(path), given], sort_keys=True, default=str).replace(" 00:00:00", "")


def already_read(source: object, options: Mapping[str, object]) -> bytes | None:
    """What the build read from this file with exactly these options, if it did. Any other reading opens the file."""
    found = _staged(reading_key(source, options)) if isinstance(source, str | os.PathLike) else None
    return found.read_bytes() if found else None
