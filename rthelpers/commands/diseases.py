"""`rthelpers diseases`."""

from argparse import Namespace

from rthelpers.estimators.diseases import DISEASES, find_disease


def run(arguments: Namespace) -> int:
    """A line for each preset, or all that is known of the one that was named."""
    if not arguments.name:
        print(f"{'--disease':20}{'Serial interval':20}Incubation (mean and sd, in days)")
        for name, each in DISEASES.items():
            incubation = f"{each.incubation.mean:g} ({each.incubation.sd:g})" if each.incubation else "not known"
            print(f"{name:20}{f'{each.mean:g} ({each.sd:g})':20}{incubation}")
        print("\nFor the sources and the caveat of one: rthelpers diseases NAME")
        return 0
    preset = find_disease(arguments.name)
    print(f"{preset.disease_name} (seasonal)" if preset.seasonal else preset.disease_name)
    for label, period in {"Serial interval": preset, "Incubation period": preset.incubation}.items():
        if period:
            print(f"{label}: mean {period.mean:g} days, sd {period.sd:g}. {period.source}.")
    if preset.offspring:
        print(f"Dispersion of offspring: k {preset.offspring.k:g}. {preset.offspring.source}.")
    print(preset.caveat)
    return 0
