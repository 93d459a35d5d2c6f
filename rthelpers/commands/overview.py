"""The overview of a batch: a notebook that is handed what each bulletin found."""

from collections.abc import Mapping
from typing import Any

from rthelpers.commands.init import warn_if_outdated
from rthelpers.publish.job import Job, find_notebook, make_job, read_notebook
from rthelpers.publish.parameters import declared
from rthelpers.publish.run import Outcome


def overview_job(
    name: str, outcomes: Mapping[str, Outcome], whole: str | None, values: Mapping[str, Any], kind: str
) -> Job:
    """`values` are the bulletins' parameters, of which it takes those that it has too. It links to their `kind`."""
    notebook = find_notebook("overview")
    warn_if_outdated(notebook)
    known = declared(read_notebook(notebook), notebook.name)
    shared = {parameter: value for parameter, value in values.items() if parameter in known}
    bulletins = [
        {"region": region} | each.summary | {"address": f"../{each.name}/{each.name}.{kind}"}
        for region, each in outcomes.items()
        if not each.error
    ]
    failed = {region: "data" if each.bad_data else "build" for region, each in outcomes.items() if each.error}
    return make_job(name, notebook, shared | {"bulletins": bulletins, "whole": whole, "failed": failed})
