"""A Dask cluster as a place to build, and the watch that notices when it has gone."""

import logging
import time
from concurrent.futures import Executor
from contextlib import ExitStack, suppress
from dataclasses import replace

from rthelpers.errors import InputError
from rthelpers.publish.job import Job
from rthelpers.publish.kernel import stop_idle_kernels

GRACE_SECONDS = 15  # With no worker at all: long enough for Dask to restart one.
LARGE = 100_000  # Bytes. A larger input goes to a worker only when it has no copy.


class ClusterLost(Exception):
    """The scheduler or the last worker went during a build."""


def lightened(job: Job) -> Job:
    large = {key: replace(each, content=None) for key, each in job.inputs.items() if len(each.content or b"") > LARGE}
    return replace(job, inputs=job.inputs | large)


class Cluster:
    """A connection that lasts until `stack` closes."""

    def __init__(self, address: str, stack: ExitStack) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask. Install it with: pip install 'rthelpers[dask]'") from None
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable(logging.ERROR)  # A loss is told once, by us, and not in the tracebacks of several loggers.
        try:
            self._client = Client(address, timeout=10, set_as_default=False)
            stack.callback(self._close)
            self._client.wait_for_workers(1, timeout=60)
            self.threads: int = sum(self._client.nthreads().values())
        except (OSError, ValueError) as error:
            raise InputError(f"No Dask scheduler with workers answers at {address}: {error}") from None
        self.executor: Executor = self._client.get_executor(pure=False)
        self._address, self._worker_seen = address, time.monotonic()

    def _workers(self) -> int | None:
        """How many there are, or None if the scheduler does not say."""
        with suppress(Exception):  # Dask raises many kinds as a connection falls apart.
            if self._client.status == "running":
                return len(self._client.sync(self._client.scheduler.ncores, callback_timeout=GRACE_SECONDS))
        return None

    def check(self) -> None:
        """Dask itself gives a lost worker's reports to the others, but waits for ever when there are none."""
        if (workers := self._workers()) is None:
            raise ClusterLost(f"The Dask scheduler at {self._address} stopped answering.")
        if workers:
            self._worker_seen = time.monotonic()
        elif time.monotonic() - self._worker_seen > GRACE_SECONDS:
            raise ClusterLost(f"The Dask cluster at {self._address} has lost its last worker.")

    def _close(self) -> None:
        with suppress(Exception):
            if self._client.status == "running":
                self._client.run(stop_idle_kernels, on_error="ignore", callback_timeout=GRACE_SECONDS)
        with suppress(Exception):
            self._client.close(timeout=2)
