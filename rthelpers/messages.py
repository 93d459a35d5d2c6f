"""Notes for the analyst and her readers: English text that remembers how it was made, so a report can translate it.

A message is one whole sentence, or a few, with named gaps. Its template must be a literal, or it is not collected for
the translators. Advice on options is kept apart: the terminal and the notebook show it, and a reader's page does not.
"""

from collections.abc import Iterable, Mapping
from datetime import date
from numbers import Integral, Real
from typing import Any

LISTED = 4  # A list in a gap names this many items, and counts the rest.


class Message(str):
    """The English for the terminal, with its parts. Make one with `message` or `nmessage`."""

    template: str
    plural: str | None  # The template for when the gap `n` is not 1.
    gaps: dict[str, Any]  # Each is text, a number, a date, a list of texts, or another Message.
    advice: str
    warning: bool


def message(template: str, /, *, advice: str = "", warning: bool = False, **gaps: object) -> Message:
    """`message("The sheet {sheet} is read.", sheet="Cases", advice="--sheet picks another.")`."""
    return _made(template, None, gaps, advice, warning)


def nmessage(
    singular: str, plural: str, n: float, /, *, advice: str = "", warning: bool = False, **gaps: object
) -> Message:
    """A message about `n` things: `nmessage("{n} row is empty.", "{n} rows are empty.", 3)`."""
    return _made(singular, plural, {"n": n, **gaps}, advice, warning)


def _made(template: str, plural: str | None, gaps: Mapping[str, object], advice: str, warning: bool) -> Message:
    values = {name: _plain(value) for name, value in gaps.items()}
    chosen = template if plural is None or values["n"] == 1 else plural
    text = chosen.format_map({name: _english(value) for name, value in values.items()})
    made = Message(" ".join(filter(None, ["Warning:" if warning else "", text, advice])))
    made.template, made.plural, made.gaps, made.advice, made.warning = template, plural, values, advice, warning
    return made


def _plain(value: Any) -> Any:
    """A gap's value in Python's own types."""
    if isinstance(value, str):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return int(float(value)) if float(value).is_integer() else float(value)
    if isinstance(value, date) or type(value).__name__ == "datetime64":
        return date.fromisoformat(str(value)[:10])
    return [str(item) for item in value] if isinstance(value, Iterable) else str(value)


def _english(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(value[:LISTED]) + (f" and {len(value) - LISTED:,} more" if len(value) > LISTED else "")
    return f"{value:,}" if isinstance(value, int | float) else str(value)


def to_json(value: Any) -> Any:
    """A message, or a gap's value, as JSON can hold it."""
    if isinstance(value, Message):
        return vars(value) | {"gaps": {name: to_json(gap) for name, gap in value.gaps.items()}}
    return {"date": value.isoformat()} if isinstance(value, date) else value


def from_json(stored: Any) -> Any:
    """What `to_json` was given."""
    if not isinstance(stored, dict):
        return stored
    if "template" not in stored:
        return date.fromisoformat(stored["date"])
    gaps = {name: from_json(gap) for name, gap in stored["gaps"].items()}
    return _made(stored["template"], stored["plural"], gaps, stored["advice"], stored["warning"])
