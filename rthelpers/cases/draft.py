"""A reading being proposed. A decision is settled with a note, goes ahead with a warning, or is asked."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rthelpers.cases import rows
from rthelpers.cases.grid import Grid
from rthelpers.cases.recipe import HEADER, Question, Reading, Request
from rthelpers.messages import Message


@dataclass
class Draft:
    source: Grid
    given: Reading  # What the user said.
    request: Request
    reading: Reading
    notes: list[Message] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    counted: str | None = None

    def settle(self, **parameters: Any) -> None:
        self.reading = self.reading.given(**parameters)

    def ask(self, text: str, choices: list[dict[str, Any]]) -> None:
        """Go on with the likeliest answer, so that the later questions come in the same message."""
        self.questions.append(Question(text, choices))
        self.settle(**choices[0])

    def dated(self) -> Grid:
        """The rows that the reading so far keeps, and that have a date."""
        chosen = rows.select(self.source, self.reading, self.request.as_of)
        return chosen.grid.once("dated", lambda: with_a_date(chosen.grid, chosen.dates, self.reading))

    def named(self, column: str) -> str:
        """A column as a page names it. The headers together go by their first and last."""
        if column != HEADER:
            return repr(column)
        across = HEADER in self.source.header
        names = (
            self.source.labels(HEADER) if across else self.source.find_all(self.reading.count_column, "count_column")
        )
        return f"{names[0]!r} … {names[-1]!r}"

    def used(self) -> list[str]:
        """The columns that have a job already, with those that a date is built from."""
        return list(self.reading.columns())


def with_a_date(grid: Grid, columns: list[str], reading: Reading) -> Grid:
    dated = [~np.isnat(rows.distinct_days(grid, name, reading))[grid.distinct(name)[0]] for name in columns]
    return grid.take(keep) if (keep := np.logical_or.reduce(dated)).any() else grid
