"""Counts in, estimates out: numpy, scipy and pandas only, with no files and no plots."""

from pathlib import Path

__path__.append(str(Path(__file__).parents[1] / "legacy" / "estimators"))  # Released modules keep their import paths.
