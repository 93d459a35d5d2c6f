"""Kernels of this very Python, kept warm from one report to the next."""

import asyncio
import atexit
import os
import re
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import Context
from pathlib import Path
from queue import Empty
from tempfile import TemporaryDirectory
from typing import Any

import psutil
import zmq
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import KernelManager
from jupyter_core.utils import ensure_event_loop, run_sync

REPORTS_A_KERNEL = 100  # Then a new one starts, so that what a notebook leaks cannot add up.
START_SECONDS = 120  # For a kernel that lives but does not answer. One that dies is noticed at once.
WINDOWS = sys.platform == "win32"
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}  # A core for each worker.
_FIXED = {"PYTHONUTF8": "1", "MPLBACKEND": "module://matplotlib_inline.backend_inline"}  # A chart never opens a window.

_lock = threading.RLock()
_running: list["Kernel"] = []


class KernelError(RuntimeError):
    """A kernel did not start, or could not be made ready for a report."""


class _ThisPython(KernelSpecManager):
    """Whatever kernel a notebook was saved with, it runs in the environment that started the build."""

    extra = "none"  # A further library for the kernel to import as it starts.

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        start = ["-m", "rthelpers.publish.inside", str(os.getpid()), self.extra, "{connection_file}"]
        return KernelSpec(argv=[sys.executable, *start], language="python")


def _transport(folder: Path) -> dict[str, str]:
    """Sockets in a private folder; under Windows, loopback, encrypted if both ends can do that."""
    if not WINDOWS:
        return {"transport": "ipc", "ip": str(folder / "k")}
    from ipykernel.kernelspec import get_kernel_dict

    offered = hasattr(KernelManager, "transport_encryption") and zmq.has("curve")
    if offered and "curve" in get_kernel_dict().get("metadata", {}).get("supported_encryption", ()):
        return {"ip": "127.0.0.1", "transport_encryption": "auto"}
    return {"ip": "127.0.0.1"}


class Kernel:
    """It serves the reports of one notebook, and ends itself if the build dies."""

    def __init__(self, notebook: str) -> None:
        self.notebook, self.uses, self.busy = notebook, 0, False
        self.client: Any = None
        # Its sockets keep to an event loop of its own, whichever thread drives it. In a thread's loop they would stay
        # registered after closing, and the next socket to get the same number would never be heard.
        self.context = Context()
        self._loop = self.context.run(ensure_event_loop, prefer_selector_loop=True)  # Windows' default will not do.
        short = "/tmp" if not WINDOWS and len(os.environ.get("TMPDIR", "")) > 60 else None  # For a socket's path.
        self._folder = TemporaryDirectory(prefix="rthelpers-", dir=short, ignore_cleanup_errors=True)
        folder = self.folder = Path(self._folder.name)
        specs = _ThisPython()
        specs.extra = "seaborn" if re.search(r"(import|from) seaborn", notebook) else "none"
        self.manager = KernelManager(
            kernel_spec_manager=specs,
            connection_file=str(folder / "kernel.json"),
            client_class="jupyter_client.asynchronous.AsyncKernelClient",
            **_transport(folder),
        )
        assert self.manager.kernel_spec
        self.manager.kernel_spec.metadata = {"supported_encryption": ["curve"]}
        environment = _ONE_THREAD | os.environ | _FIXED | {"IPYTHONDIR": str(folder)}
        with (folder / "kernel.log").open("wb") as log:
            self.manager.start_kernel(env=environment, cwd=folder, stdout=subprocess.DEVNULL, stderr=log)
        self._process = psutil.Process(getattr(self.manager.provisioner, "pid", -1))
        _running.append(self)

    @property
    def stopped(self) -> bool:
        """By us, as after Ctrl-C."""
        return self not in _running

    def is_alive(self) -> bool:
        return not self.stopped and self.manager.is_alive()

    def _connect(self) -> None:
        self.client = self.manager.client()
        self.client.start_channels(stdin=False, hb=False, control=False)
        self.client.allow_stdin = False
        try:
            run_sync(self.client.wait_for_ready)(timeout=START_SECONDS)
        except RuntimeError:
            how = f"did not answer in {START_SECONDS} seconds" if self.is_alive() else "ended as it started"
            lines = (self.folder / "kernel.log").read_text(encoding="utf-8", errors="replace").strip().splitlines()
            said = f"Its last words: {lines[-1].strip()}" if lines else "It said nothing, so memory may be short."
            raise KernelError(f"The kernel (the Python that runs the notebook) {how}. {said}") from None

    def prepare(self, folder: str, inputs: dict[str, str]) -> None:
        """Forget the last report, and say where the next one runs and finds its inputs. Call it in `context`."""
        if self.client is None:
            self._connect()
        code = f"__import__('rthelpers.publish.inside').publish.inside.prepare({folder!r}, {inputs!r})"
        asked = self.client.execute(code, silent=True)
        for _ in range(START_SECONDS):
            with suppress(Empty):
                reply = run_sync(self.client.get_shell_msg)(timeout=1)
                if reply["parent_header"].get("msg_id") != asked:
                    continue
                if (content := reply["content"])["status"] != "ok":
                    raise KernelError(f"The kernel could not be made ready: {content.get('evalue', content['status'])}")
                self.uses += 1
                return
            if not self.is_alive():
                break
        raise KernelError("The kernel stopped answering before the notebook began. Memory may be short.")

    def stop(self) -> None:
        """End the process. Its sockets are left to the thread that is using them, if there is one."""
        with _lock, suppress(ValueError):
            _running.remove(self)
        with suppress(psutil.Error):
            for process in [*self._process.children(recursive=True), self._process]:
                process.kill()
            self._process.wait(10)
        if not self.busy:
            with suppress(Exception):
                if unfinished := asyncio.all_tasks(self._loop):  # Those of a cell that was cut short.
                    for task in unfinished:
                        task.cancel()
                    self._loop.run_until_complete(asyncio.gather(*unfinished, return_exceptions=True))
                if self.client:
                    self.client.stop_channels()
                self.manager.cleanup_resources()
            self._loop.close()
        self._folder.cleanup()


def start_kernels(notebook: str, count: int) -> None:
    """Let kernels start up while the build is still reading its inputs."""
    with _lock:
        for _ in range(count):
            Kernel(notebook)


@contextmanager
def kernel_for(notebook: str) -> Iterator[Kernel]:
    """A kernel for one report: an idle one of this notebook, or else a new one in the place of another's."""
    with _lock:
        for each in [each for each in _running if not each.busy and not each.is_alive() and each.uses]:
            each.stop()
        idle = [each for each in _running if not each.busy]
        kernel = next((each for each in idle if each.notebook == notebook), None)
        if kernel is None:
            for each in idle[:1]:
                each.stop()
            kernel = Kernel(notebook)
        kernel.busy = True
    sound = False
    try:
        yield kernel
        sound = kernel.uses < REPORTS_A_KERNEL
    finally:
        with _lock:
            kernel.busy = False
            if kernel.stopped or not sound:
                kernel.stop()


def stop_idle_kernels() -> None:
    """For a cluster's worker, which may be busy with someone else's build."""
    with _lock:
        for kernel in [each for each in _running if not each.busy]:
            kernel.stop()


@atexit.register
def stop_kernels() -> None:
    with _lock:
        for kernel in list(_running):
            kernel.stop()
