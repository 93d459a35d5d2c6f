"""Case counts in, estimates and bulletins out.

The public names are imported on first use, so that `rthelpers --help` does not wait for pandas.
"""

from importlib import import_module
from typing import Any

__version__ = "0.2.0"

_HOMES = {
    "InputError": "errors",
    "locate": "paths",
    "Cases": "cases",
    "Reading": "cases",
    "read_cases": "cases",
    "read_pairs": "cases",
    "read_events": "cases",
    "read_populations": "cases",
    "clean": "cases",
    "SerialInterval": "estimators.serial_interval",
    "cori": "estimators.cori",
    "wallinga_teunis": "estimators.wallinga_teunis",
    "stage_means": "estimators.wallinga_teunis",
    "estimate": "estimators.estimate",
    "late_reports": "estimators.estimate",
    "latest": "estimators.estimate",
    "verdict": "estimators.estimate",
    "growth": "estimators.growth",
    "realtime": "estimators.realtime",
    "forecast": "estimators.forecast",
    "backtest": "estimators.forecast",
    "outlook": "estimators.forecast",
    "nowcast": "estimators.nowcast",
    "choose_lag": "estimators.lag",
    "find_disease": "estimators.diseases",
    "end_of_outbreak": "estimators.ending",
    "assess": "assessment",
    "Assessment": "assessment",
    "compare": "assessment",
    "find_seasons": "estimators.seasons",
    "season_level": "estimators.levels",
    "per_100k": "estimators.rates",
    "population_of": "cases.populations",
    "compare_groups": "estimators.groups",
    "age_and_sex": "estimators.groups",
    "pyramid": "estimators.groups",
    "hide_small": "estimators.suppression",
    "hidden_below": "estimators.suppression",
    "set_aside": "estimators.estimate",
    "what_if": "estimators.damping",
    "fit_damping": "estimators.damping",
    "rank_damping": "estimators.damping",
    "read_summary": "publish.folder",
    "plot_r": "present.charts",
}
_MODULES = {"data": "data", "stages": "estimators.stages", "ranking": "estimators.ranking"}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name in _MODULES:
        return import_module(f"{__name__}.{_MODULES[name]}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
