"""What runs inside a build's kernel: its start, its watch on the build, and the reset between reports."""

import gc
import json
import os
import random
import shutil
import sys
import sysconfig
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

import psutil

from rthelpers.paths import STAGED_INPUTS

_ENVIRONMENT = dict(os.environ)
_first: dict[str, Any] = {}


class Spoilt(Exception):
    """The last report changed what cannot be put back, so the next one needs a new kernel."""


def _pandas_options(group: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name in dir(group):
        value = getattr(group, name)
        if type(value) is type(group):
            yield from _pandas_options(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _remember(shell: Any) -> None:
    """Note the state of a kernel that has run no notebook."""
    import matplotlib as mpl
    import numpy as np
    import pandas as pd

    run = shell.system

    def system(command: str) -> None:
        run(command)
        if status := shell.user_ns.get("_exit_code"):
            raise RuntimeError(f"The shell line {command.strip()!r} failed with status {status}.")

    shell.system = system
    magics = shell.input_transformer_manager  # It searches every cell for them twice, in each report of a batch.
    magics.transform_cell = lru_cache(maxsize=512)(magics.transform_cell)
    shell.enable_matplotlib("inline")
    _first.update(filters=warnings.filters[:], path=sys.path[:], modules=set(sys.modules))
    _first.update(numpy=np.geterr(), printing=np.get_printoptions())
    _first.update(rc=dict(dict.items(mpl.rcParams)), colours=dict(mpl.colors.get_named_colors_mapping()))
    _first.update(colormaps=set(mpl.colormaps))
    with warnings.catch_warnings(action="ignore"):
        _first.update(pandas=dict(_pandas_options(pd.options)))
    gc.freeze()  # The libraries are here to stay, so collections need not look at them.
    gc.enable()


def _reset_charts(shell: Any) -> None:
    import matplotlib as mpl
    from matplotlib import pyplot as plt
    from matplotlib_inline.config import InlineBackend

    if any(not hasattr(sys.modules.get("seaborn.cm"), name) for name in set(mpl.colormaps) - _first["colormaps"]):
        raise Spoilt
    plt.close("all")
    inline = InlineBackend.instance()
    shell.config.pop("InlineBackend", None)
    for name in ("figure_format", "figure_formats", "print_figure_kwargs", "close_figures"):
        setattr(inline, name, inline.trait_defaults(name))
    shell.enable_matplotlib("inline")
    dict.update(mpl.rcParams, _first["rc"])
    for name, colour in _first["colours"].items():  # seaborn gives "b", "g" and "r" its own shades.
        if mpl.colors.get_named_colors_mapping().get(name) != colour:
            mpl.colors.get_named_colors_mapping()[name] = colour


def _reset_numbers() -> None:
    import numpy as np
    import pandas as pd

    with warnings.catch_warnings(action="ignore"):
        for name, value in _pandas_options(pd.options):
            if value != _first["pandas"].get(name, value):
                pd.set_option(name, _first["pandas"][name])
    np.seterr(**_first["numpy"])
    np.set_printoptions(**_first["printing"])
    np.random.seed()  # noqa: NPY002
    random.seed()


def _forget_own_modules() -> None:
    """The user's own modules run again for each report, as they may set a style or hold a state."""
    homes = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    for name in set(sys.modules) - _first["modules"]:
        file = getattr(sys.modules[name], "__dict__", {}).get("__file__") or ""
        installed = file.startswith(tuple(homes)) or "-packages" in file or name.split(".")[0] == "rthelpers"
        if file.endswith(".py") and not installed and name.split(".")[0] not in _first["modules"]:
            del sys.modules[name]


def prepare(folder: str, inputs: dict[str, str]) -> None:
    """Put back what a notebook can change: names, figures, the settings of our libraries, the environment."""
    from IPython.core.getipython import get_ipython

    shell: Any = get_ipython()
    if not _first:
        _remember(shell)
    else:
        _reset_charts(shell)
        shell.reset(new_session=True)
        _reset_numbers()
        _forget_own_modules()
        warnings.resetwarnings()
        warnings.filters[:] = _first["filters"]  # type: ignore[index]
        sys.path[:] = _first["path"]
    os.environ.clear()
    os.environ.update(_ENVIRONMENT | {STAGED_INPUTS: json.dumps(inputs)})
    with suppress(OSError):
        os.chdir(folder)
    if reset := getattr(sys.modules.get("rthelpers.present"), "reset", None):
        reset()  # Its language, palette and wording.


def _end_with(build: int, folder: Path) -> None:
    """A build that is killed cannot stop its kernel, so the kernel stops itself and what it started.

    The build is named by its id: in a Windows venv the kernel's parent is a launcher, which outlives the build.
    """
    with suppress(psutil.Error):
        process = psutil.Process(build)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            child.kill()
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


class _Later:
    """Stands for a function or a module that is imported when it is first used."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, name: str) -> Any:
        return getattr(resolve_name(self._name), name)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return resolve_name(self._name)(*arguments, **options)


def _import_seaborn() -> None:
    """seaborn 0.13 takes one name from each of two slow parts of scipy, for charts that few reports draw."""
    later = {"scipy.stats": "gaussian_kde", "scipy.cluster": "hierarchy"} if version("seaborn")[:5] == "0.13." else {}
    stand_ins = {home: ModuleType(home) for home in later if home not in sys.modules}
    for home, module in stand_ins.items():
        setattr(module, later[home], _Later(f"{home}.{later[home]}"))
    sys.modules.update(stand_ins)
    with suppress(ImportError):  # Then the notebook imports it in the ordinary way.
        import_module("seaborn")
    for home in stand_ins:
        del sys.modules[home]


def main(build: str, extra: str, connection_file: str) -> None:
    threading.Thread(target=_end_with, args=(int(build), Path.cwd()), daemon=True).start()
    gc.disable()  # Until the libraries are in.
    sys.modules.update(dict.fromkeys(("debugpy", "jedi")))  # type: ignore[arg-type]  # Slow, and only for typing in.
    from ipykernel.kernelapp import launch_new_instance

    for library in ("pandas", "scipy.special", "matplotlib.pyplot"):  # While the build imports its own.
        import_module(library)
    if extra == "seaborn":
        _import_seaborn()
    sys.argv[1:] = ["-f", connection_file, "--HistoryManager.enabled=False"]
    launch_new_instance(parent_handle=0)


if __name__ == "__main__":
    main(*sys.argv[1:])
