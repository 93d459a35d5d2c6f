"""Many jobs at once, on warm kernels here or on a Dask cluster. Workers hand back files, and we write them."""

import os
import sys
from collections.abc import Iterable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Self

from tqdm import tqdm

from rthelpers.errors import InputError
from rthelpers.publish import folder
from rthelpers.publish.cluster import Cluster, ClusterLost, lightened
from rthelpers.publish.job import Job
from rthelpers.publish.kernel import stop_kernels
from rthelpers.publish.run import InputsWanted, Outcome, import_quickly, run_job

CELL_SECONDS = 600
DEFAULT_JOBS = min(os.cpu_count() or 1, 4)


def _error(future: Future[Outcome]) -> BaseException | None:
    return CancelledError("The work was called off.") if future.cancelled() else future.exception()


class Builder:
    """Use it in a `with` block. On leaving, the index is written and every kernel has stopped."""

    def __init__(
        self,
        out: Path,
        formats: tuple[str, ...] = ("html", "pdf"),
        *,
        jobs: int | None = None,
        scheduler: str | None = None,
        timeout: int = CELL_SECONDS,
        command: str = "",
        expected: int = 1,
    ) -> None:
        for name, value in {"jobs": jobs, "timeout": timeout}.items():
            if value is not None and value < 1:
                raise InputError(f"--{name} must be 1 or more, not {value}.")
        if any(path.is_file() for path in [out, *out.parents]):
            raise InputError(f"--out must be a folder, and {out} is or lies in a file. Choose another.")
        self.out, self.formats, self.timeout, self.command = out, formats, timeout, command
        self.outcomes: list[Outcome] = []  # Without their files, so that memory stays flat.
        self._cluster: Cluster | None = None
        self._lost = self._lost_index = False
        self._advised: set[str] = set()
        self._workers, self._scheduler, self._expected = jobs or DEFAULT_JOBS, scheduler, expected

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            if self._scheduler:
                self._cluster = Cluster(self._scheduler, stack)
                self._executor, self._workers = self._cluster.executor, self._cluster.threads
            else:
                self._executor = self._here(stack)
            hidden = self._expected < 2 or not sys.stderr.isatty()
            self._bar = stack.enter_context(tqdm(total=self._expected, unit="report", disable=hidden, leave=False))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> bool:
        self._stack.close()
        if built := sum(not outcome.error for outcome in self.outcomes):
            self._write_index()
        if isinstance(error, ClusterLost):
            self._lost = True
            advice = "Start it again and repeat the command, or leave out --scheduler to build here."
            print(f"{error} {advice} The finished reports are kept: {built} of {self._expected}.", file=sys.stderr)
        return self._lost

    def _write_index(self) -> None:
        import_quickly()
        from rthelpers.publish.index import write_index

        try:
            with folder.locked(self.out):
                write_index(self.out)
        except OSError as error:
            self._lost_index = True
            print(f"The index was not renewed. {folder.why_unwritten(error)}", file=sys.stderr)

    def _here(self, stack: ExitStack) -> Executor:
        """The work is in the kernels, pandoc and Typst, so a thread is enough to drive each."""
        executor = ThreadPoolExecutor(self._workers)
        stack.callback(stop_kernels)
        stack.callback(executor.shutdown)
        stack.callback(stop_kernels)  # Before the wait too, so that Ctrl-C does not sit out a long cell.
        stack.callback(executor.shutdown, wait=False, cancel_futures=True)
        return executor

    def run(self, jobs: Iterable[Job]) -> list[Outcome]:
        """Build these, taking each from `jobs` only when a worker is nearly free for it."""
        waiting, done = iter(jobs), len(self.outcomes)
        running: dict[Future[Outcome], Job] = {}
        while True:
            for job in islice(waiting, 2 * self._workers - len(running)):
                running[self._submit(lightened(job) if self._cluster else job)] = job
            if not running:
                return self.outcomes[done:]
            wait(running, timeout=1, return_when=FIRST_COMPLETED)  # Windows needs the timeout for Ctrl-C.
            ended = [future for future in running if future.done()]
            for future in sorted(ended, key=lambda future: _error(future) is not None):  # Keep what is finished first.
                job, error = running.pop(future), _error(future)
                if error is None:
                    self.record(future.result(), job)
                elif isinstance(error, InputsWanted):
                    running[self._submit(job)] = job
                else:
                    self._check_cluster()
                    self.record(Outcome(job.name, error=f"{type(error).__name__}: {error}"), job)
            if not ended:
                self._check_cluster()

    def _check_cluster(self) -> None:
        if self._cluster:
            self._cluster.check()

    def _submit(self, job: Job) -> Future[Outcome]:
        self._check_cluster()
        return self._executor.submit(run_job, job, self.formats, self.timeout)

    def record(self, outcome: Outcome, job: Job | None = None) -> None:
        """Write a report or keep what is left of a failed one, and say which."""
        try:
            if not outcome.error:
                folder.write_report(self.out, outcome.name, folder.with_record(outcome, job, self.command))
            elif (kept := folder.keep_failed(self.out, outcome)) and not outcome.mistake:
                outcome = replace(outcome, error=f"{outcome.error} The executed notebook is {kept}")
        except InputError as error:
            outcome = replace(outcome, error=str(error), mistake=True)
        except OSError as error:
            why = f"It could not be written. {folder.why_unwritten(error)} Any earlier report is unchanged."
            outcome = replace(outcome, error=outcome.error or why)
        self.outcomes.append(replace(outcome, files={}))
        for advice in (each for each in outcome.advice if each not in self._advised):
            self._advised.add(advice)
            self._bar.write(f"{outcome.name}: {advice}" if self._expected > 1 else advice, sys.stderr)
        for warning in outcome.warnings:
            self._bar.write(f"{outcome.name}: {warning}", sys.stderr)
        if outcome.error:
            self._bar.write(f"{outcome.name} was not built. {outcome.error}", sys.stderr)
        else:
            self._bar.write(f"{self.out / outcome.name}  {outcome.summary.get('headline', '')}".strip(), sys.stdout)
        self._bar.update()

    @property
    def status(self) -> int:
        """The exit status: 0 if all were built; 2 if none was, and only for the user's mistakes; else 1."""
        if self._lost or self._lost_index:
            return 1
        if all(outcome.mistake for outcome in self.outcomes):
            return 2 if self.outcomes else 0
        return int(any(outcome.error for outcome in self.outcomes))
