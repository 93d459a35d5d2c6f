"""The options of `reading.read_opened`."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Options:
    """What the user said of the file; None leaves a thing to be found. `read_cases` explains each."""

    region: str | None = None
    date_column: str | None = None
    count_column: str | None = None
    region_column: str | None = None
    imported_column: str | None = None
    cumulative: bool | None = None
    dayfirst: bool | None = None
    line_list: bool | None = None
    week_dates: str | None = None
    decimal: str | None = None
    as_of: pd.Timestamp | None = None
    skip_bad_regions: bool = False
