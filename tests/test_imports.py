"""Who may import whom: file -> cases -> estimators -> present -> notebook -> publish."""

import ast
import sys

import pytest

from tests.conftest import ROOT

BASE = {"errors", "paths", "spread", "csvtext", "messages", "translation"}
ALLOWED = {
    "cases": BASE,
    "data": BASE,
    "estimators": {"errors", "spread", "messages"},
    "assessment": BASE | {"cases", "estimators"},
    "present": BASE | {"estimators"},
    "publish": {"errors", "paths", "messages", "csvtext", "translation", "__version__"},
    "cli": {"errors", "__version__"},
    "commands": BASE | {"cases", "estimators", "assessment", "present", "publish", "cli"},
} | dict.fromkeys(BASE, frozenset({"errors"}))


def imports(part):
    """The dotted names that the modules of a part import, anywhere in them."""
    paths = [*ROOT.glob(f"rthelpers/{part}/*.py"), *ROOT.glob(f"rthelpers/{part}.py")]
    assert paths
    for node in (node for path in paths for node in ast.walk(ast.parse(path.read_bytes()))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            module = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (f"{module}{alias.name}".split(".") for alias in node.names)


@pytest.mark.parametrize("part", sorted(ALLOWED))
def test_one_direction_of_flow(part):
    assert {name[1] for name in imports(part) if name[0] == "rthelpers"} <= ALLOWED[part] | {part}


def test_estimators_need_only_numpy_scipy_and_pandas():
    assert {name[0] for name in imports("estimators")} - sys.stdlib_module_names == {
        "numpy",
        "scipy",
        "pandas",
        "rthelpers",
    }


def test_nothing_imports_legacy():
    assert all("legacy" not in allowed for allowed in ALLOWED.values())
    moved = {("rthelpers", path.parent.name, path.stem) for path in ROOT.glob("rthelpers/legacy/*/[!_]*.py")}
    assert moved and not {tuple(name[:3]) for part in ALLOWED for name in imports(part)} & moved
