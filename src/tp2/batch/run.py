"""Running a batch: read each case here, price it anywhere, and save it here as it ends."""

from __future__ import annotations

import os
import pickle
import queue
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import CancelledError, Executor, Future
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import tp2
from tp2._core.machine import MOST_THREADS, thread_count
from tp2._files import PathLike
from tp2.batch._grid import grid_points, with_idle_keys_doubted
from tp2.batch._processes import LocalProcesses, WorkerDied
from tp2.batch._store import Store
from tp2.batch.outcomes import BatchResult, Outcome
from tp2.errors import Faults, InputError, doubt, gathered_doubts

if TYPE_CHECKING:
    from tp2.pricing import Result

_HANDED_OUT = 512


def run_batch(
    cases: PathLike | Iterable[PathLike],
    folder: PathLike,
    *,
    settings: Iterable[str] = (),
    grid: Mapping[str, Iterable[Any]] | None = None,
    executor: Executor | None = None,
    workers: int | None = None,
    threads: int = 1,
    progress: Callable[[float], object] | None = None,
) -> BatchResult:
    """Price each case at each point of a grid, and save each result as it ends.

    A result already in `folder` for the same inputs, controls and version is reused. A run that
    fails does not stop the others and raises nothing: look at the result's `failures`.

    Args:
        cases: Case files, or folders that hold a case.toml. Only this process reads them.
        folder: Where this process saves the results. It is made if need be.
        settings: Changes to every case, such as "pricing.seed=1".
        grid: Values for keys, such as `{"economy.market_volatility": [0.1, 0.2]}`. Every
            combination is run.
        executor: Where to price; local processes by default. It is left open.
        workers: How many local processes to use, by default enough to fill the cores. With an
            `executor`, how many runs it is handed at a time, by default 512.
        threads: Threads for each run.
        progress: Called with the share of the runs that have ended.

    Raises:
        InputError: If the arguments themselves cannot be used, as when the grid has a key
            that no price depends on.

    Warns:
        InputWarning: Of each distinct doubt about the cases. Each outcome has its own.
    """
    paths = [os.fspath(c) for c in ([cases] if isinstance(cases, str | os.PathLike) else cases)]
    changes = (settings,) if isinstance(settings, str) else tuple(settings)
    faults = Faults()
    if not paths:
        faults.add("cases", "must name at least one case file")
    faults.number("threads", threads, least=1, most=MOST_THREADS, whole=True)
    if workers is not None:
        faults.number("workers", workers, least=1, whole=True)
    with faults.catching():
        points = grid_points(grid or {}, changes, len(paths))
    faults.check()
    runs = [(path, point) for path in paths for point in points]
    _note_inputs(paths, changes, points)
    store = Store(folder)

    with ExitStack() as stack:
        if executor is None:
            workers = workers or max(thread_count() // threads, 1)
            executor = LocalProcesses(workers)
            stack.callback(executor.kill)
            workers += 1  # one waits, ready, for the first process to be free
        batch = _Batch(runs, store, executor, progress)
        stack.callback(batch.cancel)
        for index in range(len(runs)):
            batch.collect(until=(workers or _HANDED_OUT) - 1)
            batch.start(index, changes, threads)
        batch.collect(until=0)
    outcomes = with_idle_keys_doubted([batch.outcomes[index] for index in range(len(runs))])
    result = BatchResult(outcomes, store.folder, changes)
    store.write_index(result)
    for words in batch.doubts():
        doubt("", words)
    return result


def _note_inputs(paths: list[str], settings: tuple[str, ...], points: list[dict[str, str]]) -> None:
    """Before anything is written. A file is named by one value, so each is tried once."""
    from tp2.io.case.files import note_case

    values = dict.fromkeys(f"{key}={value}" for point in points for key, value in point.items())
    for path in paths:
        note_case(path, [*settings, *values])


def price_run(version: str, pricer: bytes) -> Result:
    """A worker's task. The pricer travels pickled, so that the version is checked first."""
    if version != tp2.__version__:
        raise InputError.at("worker", f"has tp2 {tp2.__version__}, but the batch has {version}")
    with gathered_doubts():  # the case has raised them
        result: Result = pickle.loads(pricer).run()
    return result


class _Batch:
    """The runs' state. Runs with one fingerprint share one task."""

    def __init__(
        self,
        runs: list[tuple[str, dict[str, str]]],
        store: Store,
        executor: Executor,
        progress: Callable[[float], object] | None,
    ) -> None:
        self.outcomes: dict[int, Outcome] = {}
        self._runs, self._store, self._executor, self._progress = runs, store, executor, progress
        self._tasks: dict[Future[Result], str] = {}
        self._waiting: dict[str, list[int]] = {}
        self._doubts: dict[int, tuple[str, ...]] = {}
        self._ended: queue.SimpleQueue[Future[Result]] = queue.SimpleQueue()

    def start(self, index: int, settings: tuple[str, ...], threads: int) -> None:
        from tp2.io import load_case
        from tp2.pricing import Pricer

        path, point = self._runs[index]
        try:
            with gathered_doubts():  # the outcome carries them
                case = load_case(path, [*settings, *(f"{k}={v}" for k, v in point.items())])
            self._doubts[index] = case.warnings
            pricer = Pricer(case.fund, case.economy, threads=threads, **case.pricing)
            fingerprint = pricer.fingerprint()
            if fingerprint in self._waiting:
                self._waiting[fingerprint].append(index)
                return
            if (saved := self._store.find(fingerprint)) is None:
                task = self._executor.submit(price_run, tp2.__version__, pickle.dumps(pricer))
        except Exception as error:
            self._fail(index, error)
            return
        if saved is not None:
            self._succeed(index, "reused", *saved)
            return
        self._tasks[task], self._waiting[fingerprint] = fingerprint, [index]
        task.add_done_callback(self._ended.put)

    def collect(self, until: int) -> None:
        """Save every task that has ended, and wait until no more than `until` are left."""
        while len(self._tasks) > until or not self._ended.empty():
            task = self._ended.get()
            fingerprint = self._tasks.pop(task)
            indexes = self._waiting.pop(fingerprint)
            try:
                result = task.result()
                if result.fingerprint != fingerprint:
                    cause = "gave another fingerprint; install the same tp2 everywhere"
                    raise InputError.at("worker", cause)
                file = self._store.save(result, self._words(indexes[0]))
            except Exception as error:
                for index in indexes:
                    self._fail(index, error)
            else:
                for index in indexes:
                    self._succeed(
                        index, "priced" if index == indexes[0] else "reused", file, result
                    )

    def doubts(self) -> list[str]:
        """The distinct warnings of the cases that were priced."""
        priced = (index for index in self._doubts if self.outcomes[index].status != "failed")
        return list(dict.fromkeys(words for index in priced for words in self._doubts[index]))

    def cancel(self) -> None:
        for task in self._tasks:
            task.cancel()

    def _words(self, index: int) -> list[str]:
        """What to call the run's file."""
        path, point = self._runs[index]
        case = Path(os.path.abspath(path))
        name = case.parent.name if case.name == "case.toml" else case.name.removesuffix(".toml")
        return [name, *(f"{key.rpartition('.')[2]}={value}" for key, value in point.items())]

    def _succeed(
        self, index: int, status: Literal["priced", "reused"], file: Path, result: Result
    ) -> None:
        outcome = Outcome(
            *self._runs[index],
            status,
            price=result.price,
            standard_error=result.standard_error,
            deterministic_value=result.deterministic_value,
            warnings=tuple(dict.fromkeys([*self._doubts[index], *result.warnings])),
            fingerprint=result.fingerprint,
            file=file,
        )
        self._record(index, outcome)

    def _fail(self, index: int, error: Exception) -> None:
        if isinstance(error, CancelledError):
            cause = "was dropped before it ended, as happens when the scheduler stops"
        elif isinstance(error, MemoryError):
            cause = "there is not enough memory for it; use fewer workers"
        elif isinstance(error, InputError | WorkerDied):
            cause = str(error)
        else:
            cause = f"{type(error).__name__}: {error}"
        self._record(index, Outcome(*self._runs[index], "failed", error=cause))

    def _record(self, index: int, outcome: Outcome) -> None:
        self.outcomes[index] = outcome
        if self._progress is not None:
            self._progress(len(self.outcomes) / len(self._runs))
