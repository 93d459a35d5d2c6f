"""A user's file in, counts out, with a note on every decision."""

from pathlib import Path

from rthelpers.cases.cleaning import clean
from rthelpers.cases.model import Cases
from rthelpers.cases.reading import open_cases, read_cases
from rthelpers.cases.recipe import Reading
from rthelpers.cases.sidefiles import read_events, read_pairs, read_populations

__path__.append(str(Path(__file__).parents[1] / "legacy" / "cases"))  # Released modules keep their import paths.

__all__ = ["Cases", "Reading", "clean", "open_cases", "read_cases", "read_events", "read_pairs", "read_populations"]
