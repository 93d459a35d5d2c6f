"""`rthelpers init`."""

import warnings
from argparse import Namespace
from pathlib import Path

from rthelpers.publish.starter import init, state

_COMPARE = "For the new one, rename yours, run this again, and copy your changes over."
_SAID = {
    "written": "Wrote {path}",
    "renewed": "Renewed {path}, which you had not edited.",
    "kept": "Kept your {path}",
    "current": "Kept your {path}, which is up to date.",
    "edited": "Kept your {path}, which you have edited. It began as this release's.",
    "outdated": "Kept your {path}, which is from an earlier release. --update renews it.",
    "edited and outdated": f"Kept your {{path}}, which you have edited. It began as an earlier release's. {_COMPARE}",
}


def warn_if_outdated(notebook: Path) -> None:
    """For a command that is about to use the working folder's copy."""
    if notebook.parent.name != "notebooks":
        return
    found, command = state(notebook), f'rthelpers init "{notebook.parent.parent}"'
    if found == "outdated":
        warnings.warn(f"{notebook} is from an earlier release. Renew it with: {command} --update", stacklevel=1)
    elif found == "edited and outdated":
        advice = f"For the new one, rename yours, run {command}, and copy your changes over."
        warnings.warn(f"{notebook} is your edited copy of an earlier release's notebook. {advice}", stacklevel=1)


def run(arguments: Namespace) -> int:
    for path, result in init(arguments.folder, update=arguments.update):
        print(_SAID[result].format(path=path))
    if not arguments.update:
        print(f"Next: go to {arguments.folder} and run: rthelpers build")
    return 0
