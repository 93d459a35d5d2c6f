"""The command line: arguments in, one call out. Nothing heavy is imported until the arguments are good."""

import argparse
import os
import shlex
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from rthelpers import __version__
from rthelpers.errors import InputError

Table = dict[str, tuple[Any, str | None, str]]

YES_NO = argparse.BooleanOptionalAction
EACH = {"action": "append"}  # A list, with the option given again for each item.
SEVERAL = {"action": "extend", "nargs": "*"}  # A list of the words that follow the option.
SAVED = {"action": "store"}  # Only a parameter file gives it.


def _weights(text: str) -> list[float]:
    return [float(weight) for weight in text.strip("[]").split(",")]


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


# Each is also a parameter of the weekly bulletin, under the same name: (type or action, placeholder, help).
READING: Table = {
    "date_column": (str, "NAME", "the column of dates"),
    "count_column": (str, "NAME", "the column of cases"),
    "region_column": (str, "NAME", "the column of regions"),
    "imported_column": (str, "NAME", "the column that counts or marks imported cases"),
    "cumulative": (YES_NO, None, "the counts are running totals"),
    "dayfirst": (YES_NO, None, "1/2/2020 is 1 February"),
    "sheet": (str, "NAME", "the sheet of a workbook"),
    "line_list": (YES_NO, None, "each row is one case"),
    "week_dates": (str, "start|end", "which end of its week a weekly date is"),
    "decimal": (str, "MARK", "the decimal mark, '.' or ','"),
    "encoding": (str, "NAME", "the encoding of a text file, such as cp1250"),
    "where": (EACH, "COLUMN=VALUE", "keep these rows, or with != the others; may be repeated"),
    "add_up": (SEVERAL, "COLUMN", "these split one count into parts; with no name, add rows of one place and date"),
    "weeks": (str, "iso|mmwr", "the calendar of week numbers: from Monday, or from Sunday"),
    "missing": (EACH, "MARK", "a further mark for no report or no date; may be repeated"),
    "report_date_column": (str, "NAME", "the column of the days on which cases were reported"),
    "totals": (SEVERAL, "COLUMN=LABEL", "these labels are the total of their column's others"),
    "same_place": (SEVERAL, "OLD=NEW", "two names of one place"),
    "repeats": (str, "add|first|last", "what to do with rows that share a place and date"),
    "labels": (SAVED, None, "what the file held when --save wrote its reading"),
}
INTERVAL: Table = {
    "disease": (str, "NAME", "a published interval, such as covid-19 or influenza"),
    "si_mean": (float, "DAYS", "its mean"),
    "si_sd": (float, "DAYS", "its standard deviation"),
    "si_mean_sd": (float, "DAYS", "the uncertainty of the mean, as a standard deviation"),
    "si_sd_sd": (float, "DAYS", "the uncertainty of the standard deviation"),
    "si_pairs_file": (str, "FILE", "fit it to the onset dates in the columns infector and infectee"),
    "si_pmf": (_weights, "0,W1,W2", "its weights on days 0, 1, 2 and so on"),
    "si_distribution": (str, "NAME", "gamma (default), lognormal or weibull"),
    "discretise": (str, "RULE", "cori (default) or midpoint"),
}
METHOD: Table = {
    "method": (str, "NAME", "realtime (default), cori or wallinga-teunis"),
    "window": (int, "DAYS", "days pooled by cori and wallinga-teunis (7)"),
    "align": (str, "WHERE", "where cori dates a window: end (default), centre or forward"),
    "prior_mean": (float, "R", "the mean of cori's prior (5)"),
    "prior_sd": (float, "R", "its standard deviation (5)"),
    "min_cases": (float, "N", "withhold R on fewer cases than this (10)"),
}
LATE: Table = {
    "delay_mean": (float, "DAYS", "the mean delay until a case is reported"),
    "delay_sd": (float, "DAYS", "its standard deviation"),
    "incomplete_days": (int, "N", "set the last N days aside; 0 takes the counts as complete"),
}
LAG: Table = {
    "lag_mean": (float, "DAYS", "the mean time from infection to the date of a case"),
    "lag_sd": (float, "DAYS", "its standard deviation"),
}
PAGE: Table = {
    "language": (str, "en|fr|es", "the language of the bulletin (en)"),
    "disease_name": (str, "TEXT", "the disease, as titles name it"),
    "counted": (str, "WORD", "what is counted: cases, admissions, deaths or consultations"),
    "population": (float, "N", "the region's population, for rates"),
    "population_file": (str, "FILE", "a table of regions and their populations"),
    "population_column": (str, "NAME", "the column of populations in the file of cases"),
    "by": (EACH, "COLUMN", "break the cases down by this, such as age or sex; may be repeated"),
    "boundaries_file": (str, "FILE", "GeoJSON, for the overview's map"),
    "suppress_below": (int, "N", "hide counts under this (and somewhat more), and round the rest"),
    "colours": (_names, "C1,C2", "the office's own palette"),
    "wording_file": (str, "FILE", "the office's own sentences"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        hint = "A notebook's other parameters are set with -p NAME=VALUE. " if message.startswith("unrecog") else ""
        raise InputError(f"{message[0].upper()}{message[1:]}. {hint}See: {self.prog} --help")


def _add(parser: argparse.ArgumentParser, title: str, options: Table) -> None:
    group = parser.add_argument_group(title)
    for name, (kind, placeholder, text) in options.items():
        if kind is SAVED:
            parser.set_defaults(**{name: None})
            continue
        how = kind if isinstance(kind, dict) else {"type": kind}
        how = {"action": kind} if kind is YES_NO else how | {"metavar": placeholder}
        group.add_argument(f"--{name.replace('_', '-')}", help=text, **how)


def _add_building(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("building")
    group.add_argument(
        "-p", dest="assignments", action="append", default=[], metavar="NAME=VALUE", help="set a parameter"
    )
    group.add_argument("--notebook", metavar="NB", help="the notebook to run, by name or path")
    group.add_argument("--out", type=Path, metavar="DIR", help="the archive (reports)")
    group.add_argument("--format", default="html,pdf", metavar="LIST", help="any of html,pdf,docx (html,pdf)")
    group.add_argument("--jobs", type=int, metavar="N", help="reports at once (one a core, up to 4)")
    group.add_argument("--scheduler", metavar="ADDRESS", help="build on this Dask cluster")
    group.add_argument("--timeout", type=int, default=600, metavar="SECONDS", help="the time limit of a cell (600)")


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="rthelpers", description="Turn epidemic case counts into HTML and PDF bulletins.")
    parser.add_argument("--version", action="version", version=f"rthelpers {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=text, description=f"{text.capitalize()}.", allow_abbrev=False)

    build = command("build", "build reports from parameter files")
    build.add_argument("files", nargs="*", type=Path, metavar="PARAMS.yaml", help="by default, all in parameters/")
    _add_building(build)
    cases = command("cases", "print how a file is read")
    cases.add_argument("--clean", action="store_true", help="print the repaired daily counts")
    cases.add_argument("--save", type=Path, metavar="YAML", help="write the reading as parameters, for --parameters")
    estimate = command("estimate", "print the reproduction number for each region and day")
    estimate.add_argument("--growth", action="store_true", help="add the growth rate and the doubling time")
    estimate.add_argument("--smooth", action="store_true", help="let each realtime row use the 14 days after it")
    estimate.add_argument("--level", type=float, metavar="P", help="the probability inside the interval (0.95)")
    estimate.add_argument("--verdict", action="store_true", help="print each region's verdict and its reasons instead")
    forecast = command("forecast", "print the cases to expect in the coming weeks")
    forecast.add_argument("--horizon", type=int, metavar="N", help="weeks ahead (4), or days with --daily (14)")
    forecast.add_argument("--daily", action="store_true", help="a row for each day, not each week")
    forecast.add_argument("--pool", action=YES_NO, help="let the file's regions inform each other (yes)")
    forecast.add_argument("--min-cases", type=float, metavar="N", help="give no forecast on fewer cases than this")
    forecast.add_argument("--seed", type=int, default=0, metavar="N", help="of the random paths (0)")
    bulletin = command("bulletin", "make a bulletin from a file of cases")
    which = bulletin.add_mutually_exclusive_group()
    which.add_argument("--all-regions", action="store_true", help="one for each region, and an overview")
    for each in (cases, estimate, forecast, bulletin):
        each.add_argument("file", metavar="FILE", help="a CSV, TSV or text file, or a workbook")
        each.add_argument("--parameters", type=Path, metavar="YAML", help="take options from this file")
        regions = which if each is bulletin else each
        regions.add_argument(
            "--region", action="extend", nargs="+", metavar="R", help="by name or code; All adds them up"
        )
        more = "; FIRST..LAST makes an edition a week" if each is bulletin else ""
        each.add_argument("--as-of", metavar="DATE", help=f"use only what was known on this day{more}")
        _add(each, "reading the file (each is found from the file unless given)", READING)
    for each in (estimate, forecast, bulletin):
        _add(each, "the serial interval (give it in one way)", INTERVAL)
        _add(each, "late reports", LATE)
    for each in (estimate, bulletin):
        _add(each, "the method", METHOD)
        _add(each, "R by date of infection", LAG)
    _add(bulletin, "the page", PAGE)
    _add_building(bulletin)
    init = command("init", "make a working folder")
    init.add_argument("folder", type=Path, metavar="DIR")
    init.add_argument("--update", action="store_true", help="bring its notebooks up to this release")
    diseases = command("diseases", "list the published serial intervals")
    diseases.add_argument("name", nargs="?", metavar="NAME", help="show this one's sources and caveat")
    return parser


def given(arguments: argparse.Namespace, *groups: dict[str, Any]) -> dict[str, Any]:
    """The options of these groups that the user set."""
    return {name: value for group in groups for name in group if (value := getattr(arguments, name)) is not None}


def main(argv: Sequence[str] | None = None) -> int:
    """Returns the exit status: 2 for a mistake in the data or the arguments, 1 for a build that failed."""
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="replace")
    if argv is None:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        arguments = make_parser().parse_args(words or ["--help"])
        arguments.line = shlex.join(["rthelpers", *words])
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}", file=sys.stderr)
            if argv is None and arguments.command == "bulletin":  # Its kernels start while pandas is imported.
                import_module("rthelpers.commands.build").start_early(arguments)
            return int(import_module(f"rthelpers.commands.{arguments.command}").run(arguments))
    except InputError as error:
        print(f"rthelpers: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # As after `| head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        print(f"rthelpers: {error}. Check the path, its permissions and the free disk space.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("rthelpers: Stopped. Finished reports are kept.", file=sys.stderr)
        return 130
