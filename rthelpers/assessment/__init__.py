"""Counts and estimates to what may be said. Start at `model.py`; docs/verdicts.md has the principle."""

from rthelpers.assessment.assess import assess
from rthelpers.assessment.comparison import Comparison, compare
from rthelpers.assessment.model import Assessment, Ending, Estimate, Range, Reason, Week

__all__ = ["Assessment", "Comparison", "Ending", "Estimate", "Range", "Reason", "Week", "assess", "compare"]
