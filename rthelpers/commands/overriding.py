"""Where a thing can be given in several ways, the way that is nearest to the command line wins."""

from collections.abc import Collection
from dataclasses import replace

from rthelpers.publish.job import Job

# For each such thing: its ways, each as the parameters that choose it; and what is 0 again when a way is given up.
_THINGS: list[tuple[list[set[str]], set[str]]] = [
    ([{"disease"}, {"si_mean", "si_sd"}, {"si_pairs_file"}, {"si_pmf"}], {"si_mean_sd", "si_sd_sd"}),
    ([{"population"}, {"population_file"}, {"population_column"}], set()),
]


def settled(job: Job, *layers: Collection[str]) -> Job:
    """`job` without the ways that give way. `layers` name its parameters, the strongest first; the notebook is last.

    A `si_mean` left in the notebook so yields to `--disease`. Two ways in one layer stay, to be refused later.
    """
    given = {name for name, value in job.values.items() if value is not None}
    blank: dict[str, int | None] = {}
    for ways, dependants in _THINGS:
        every = set().union(*ways)
        strongest = next((set(layer) for layer in (*layers, job.parameters) if every & given & set(layer)), None)
        if strongest and (lost := {name for way in ways if not way & given & strongest for name in way & given}):
            blank |= dict.fromkeys(sorted(lost)) | dict.fromkeys(sorted(dependants - strongest), 0)
    return replace(
        job,
        parameters={name: value for name, value in job.parameters.items() if name not in blank},
        checksums={name: value for name, value in job.checksums.items() if name not in blank},
        cleared={name: value for name, value in blank.items() if job.defaults.get(name) not in (None, value)},
    )
