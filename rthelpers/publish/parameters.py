"""A notebook's parameters, and values for them checked against their annotations.

A value is read by the type of its parameter, so `region: NO` stays Norway, `01001` keeps its zero and a date is text.
"""

import ast
import json
import re
import warnings
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

import yaml

from rthelpers.errors import InputError, suggest

_WORDS = {"str": "text", "int": "a whole number", "float": "a number", "bool": "true or false", "list": "a list"}
_WORDS |= {"dict": "names with values"}


class Plain(str):
    """A value written without quotation marks, whose meaning depends on the type that is wanted."""

    def loaded(self) -> Any:
        try:
            return None if self == "None" else yaml.safe_load(str(self))
        except (yaml.YAMLError, ValueError):
            return str(self)


def _statements(notebook: str, name: str) -> list[ast.stmt]:
    """The `parameters` cell of a notebook's JSON."""
    try:
        cells = [cell for cell in json.loads(notebook)["cells"] if "parameters" in cell["metadata"].get("tags", [])]
        statements = [statement for cell in cells for statement in ast.parse("".join(cell["source"])).body]
    except SyntaxError as error:
        raise InputError(f"Line {error.lineno} of the parameters cell in {name} is not Python. Mend it.") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{name} is not a notebook. Open it in JupyterLab and save it again.") from None
    if len(cells) != 1:
        raise InputError(
            f"{name} has {len(cells) or 'no'} cells tagged 'parameters'. In JupyterLab, select the cell of parameters, "
            "open the Property Inspector, and give it alone the tag: parameters"
        )
    return statements


def defaults(notebook: str, name: str) -> dict[str, Any]:
    """The parameters whose defaults are written as plain values."""
    found = {}
    for statement in _statements(notebook, name):
        if isinstance(statement, ast.AnnAssign | ast.Assign) and statement.value:
            target = statement.target if isinstance(statement, ast.AnnAssign) else statement.targets[0]
            with suppress(ValueError, TypeError):
                found[ast.unparse(target)] = ast.literal_eval(statement.value)
    return found


def declared(notebook: str, name: str) -> dict[str, ast.expr | None]:
    """Each parameter's annotation, or failing that the type of its default."""
    found: dict[str, ast.expr | None] = {}
    for statement in _statements(notebook, name):
        if isinstance(statement, ast.AnnAssign) and isinstance(statement.target, ast.Name):
            found[statement.target.id] = statement.annotation
        elif isinstance(statement, ast.Assign) and isinstance(statement.targets[0], ast.Name):
            kind = type(getattr(statement.value, "value", None)).__name__
            guess = {"str": "str | None", "bool": "bool", "int": "int | float", "float": "float"}.get(kind)
            found[statement.targets[0].id] = ast.parse(guess, mode="eval").body if guess else None
    return found


def _from_node(node: yaml.Node | None) -> Any:
    if node is None:
        return {}
    if isinstance(node, yaml.SequenceNode):
        return [_from_node(item) for item in node.value]
    if isinstance(node, yaml.MappingNode):
        keys = [str(key.value) for key, _ in node.value]
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise yaml.YAMLError(f"{twice[0]} is given twice")
        return {key: _from_node(value) for key, (_, value) in zip(keys, node.value, strict=True)}
    return node.value if getattr(node, "style", None) else Plain(node.value)


def _text_of(path: Path) -> str:
    content = path.read_bytes()
    try:
        return content.decode("utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except UnicodeError:
        text = content.decode("cp1252", errors="replace")
    letters = "".join(dict.fromkeys(each for each in text if not each.isascii()))[:8]
    advice = f"If the letters {letters} are not what you typed, save it as UTF-8."
    warnings.warn(f"{path.name} is not UTF-8, so it is read as Windows-1252. {advice}", stacklevel=1)
    return text


def _warn_of_cut_values(path: Path, text: str) -> None:
    """In YAML a # after a space starts a comment, which is a surprise in `Desk #4` and in `#12436D`."""
    for token in yaml.scan(text, yaml.SafeLoader):
        worded = isinstance(token, yaml.ScalarToken) and token.plain and isinstance(Plain(token.value).loaded(), str)
        if worded or isinstance(token, yaml.ScalarToken | yaml.ValueToken | yaml.BlockEntryToken):
            meant = r"#(?:\S| \d)" if worded else r"#(?:\d|[0-9A-Fa-f]{6}\b)"
            cut = re.match(rf"[ \t]+({meant}[^\r\n]*)", text[token.end_mark.index :])
            if cut and getattr(token, "plain", True):
                where = f"Line {token.end_mark.line + 1} of {path.name}"
                advice = "If it is part of the value, put the whole value in quotation marks."
                warnings.warn(f"{where}: {cut[1]!r} is taken as a comment. {advice}", stacklevel=1)


def read_parameters(path: Path) -> dict[str, Any]:
    try:
        values = _from_node(yaml.compose(text := _text_of(path), yaml.SafeLoader))
    except OSError:
        raise InputError(f"There is no parameter file {str(path)!r}: looked for {path.resolve()}.") from None
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        where, problem = f"Line {mark.line + 1} of " if mark else "", getattr(error, "problem", None) or error
        raise InputError(
            f"{where}{path.name} cannot be read: {' '.join(str(problem).split())}. "
            "Write each line as name: value, with quotation marks around text that has a colon."
        ) from None
    if not isinstance(values, dict):
        raise InputError(f"{path.name} must have a line for each parameter, as name: value.")
    _warn_of_cut_values(path, text)
    return values


def read_assignments(assignments: list[str]) -> dict[str, Any]:
    """The values of -p NAME=VALUE."""
    if wrong := [text for text in assignments if "=" not in text]:
        raise InputError(f"Write -p {wrong[0]}=VALUE, with an equals sign and no space.")
    return {name.strip(): Plain(value) for name, _, value in (text.partition("=") for text in assignments)}


def _choices(kind: ast.expr) -> list[ast.expr]:
    if isinstance(kind, ast.Subscript) and _name(kind) == "Optional":
        return [*_choices(kind.slice), ast.Constant(None)]
    return [*_choices(kind.left), *_choices(kind.right)] if isinstance(kind, ast.BinOp) else [kind]


def _name(kind: ast.expr) -> str:
    return ast.unparse(kind.value if isinstance(kind, ast.Subscript) else kind)


def _convert(value: Any, kind: ast.expr | None) -> Any:
    """`value` as the annotation `kind` wants it. Raises TypeError if it cannot be."""
    choices = {_name(choice): choice for choice in _choices(kind)} if kind else {}
    free = not choices or not set(choices) <= {*_WORDS, "None"}
    if isinstance(value, Plain):
        if value in ("", "~", "null", "None") or "str" not in choices:
            collection = value.startswith(("[", "{"))
            try:
                value = _from_node(yaml.compose(str(value), yaml.SafeLoader)) if collection else value.loaded()
            except yaml.YAMLError:
                raise TypeError from None
        else:
            value = str(value)
    if isinstance(value, date | Path):
        value = str(value)
    found = "None" if value is None else type(value).__name__
    if isinstance(value, list | dict) and (free or found in choices):
        inner = getattr(choices.get(found), "slice", None)
        inner = inner.elts[-1] if isinstance(inner, ast.Tuple) else inner
        if isinstance(value, list):
            return [_convert(item, inner) for item in value]
        return {name: _convert(item, inner) for name, item in value.items()}
    if (free or found in choices or (found == "int" and "float" in choices)) and not _is_endless(value):
        return value
    raise TypeError


def _is_endless(value: object) -> bool:
    return isinstance(value, float) and not abs(value) < float("inf")


def check(values: Mapping[str, Any], known: Mapping[str, ast.expr | None], notebook: str) -> dict[str, Any]:
    """`values` as plain JSON types, or an error that names the first one at fault."""
    checked = {}
    for name, value in values.items():
        if name not in known:
            raise InputError(f"{notebook} has no parameter {name!r}. {suggest(name, known)}")
        try:
            checked[name] = _convert(value, known[name])
        except TypeError:
            kind = known[name] or ast.Name("a finite value")
            wanted = " or ".join(
                _WORDS.get(_name(each), _name(each)) for each in _choices(kind) if _name(each) != "None"
            )
            shape = "".join(f" ({ast.unparse(each)})" for each in _choices(kind) if isinstance(each, ast.Subscript))
            raise InputError(f"The parameter {name} must be {wanted}{shape}, not {value!r}.") from None
    return checked
