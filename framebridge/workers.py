"""Run independent tasks on threads, or on any executor, with results in the tasks' order."""

import os
import sys
import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Generic, Protocol, TypeVar

from framebridge.errors import ArgumentError

Result = TypeVar("Result")


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def job_count(jobs: int | None) -> int:
    if jobs is not None and (not isinstance(jobs, Integral) or jobs < 1):
        raise ArgumentError(f"jobs must be a whole number of at least 1, not {jobs!r}")
    return jobs or usable_cores()


@dataclass(frozen=True, eq=False)
class Deferred:
    """A lazy argument: on a `SharingExecutor`, the task receives `function(*arguments)`."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]


class SharingExecutor(Executor, ABC):
    """An executor whose workers can hold data between tasks."""

    @abstractmethod
    def keep(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Start a task whose result stays on the workers, and return a handle to that result.

        The result is kept for as long as the handle lives. A task that is given the handle as an
        argument receives the result. If the result is lost with its worker, the task runs again.
        """

    @abstractmethod
    def holders(self, kept: Sequence[Any]) -> list[Hashable]:
        """For each kept result, a label for the worker that holds it."""

    @abstractmethod
    def share(self, block: object) -> Any:
        """Send `block` to the cluster once, and return a handle to it, as `keep` does."""

    @abstractmethod
    def slots(self) -> int:
        """How many tasks can run at once."""


class FrameStack(Protocol):
    """Frames that are indexed like an array's, whether in memory, on disk or on a cluster."""

    def __len__(self) -> int: ...

    def __getitem__(self, frames: Any, /) -> Any:
        """`frames` is a number, a slice, or a flat array or list of numbers."""


@dataclass(frozen=True, eq=False)
class FrameSubset:
    """A lazy view of the frames of `stack` at the array `numbers`, renumbered from 0."""

    stack: FrameStack
    numbers: Any

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, frames: Any) -> Any:
        return self.stack[self.numbers[frames]]


class KeptStack(ABC):
    """A `FrameStack` that lives on the workers of a `SharingExecutor`."""

    @abstractmethod
    def lazy_argument(self, frames: Any) -> Deferred:
        """A lazy argument that a task receives as `self[frames]`."""


class _CallingThread(Executor):
    """Runs each task as it is submitted, so that one job means one core."""

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        future: Future[Result] = Future()
        future.set_result(fn(*args, **kwargs))
        return future


@dataclass(frozen=True)
class Workers:
    """An executor, and how many tasks it runs at once. `open_workers` makes one."""

    executor: Executor
    count: int

    @property
    def on_cluster(self) -> bool:
        return isinstance(self.executor, SharingExecutor)

    def nearby(self) -> "Workers":
        """Workers that share this process's memory: these if threads, else the calling thread."""
        threads = isinstance(self.executor, ThreadPoolExecutor)
        return self if threads else Workers(_CallingThread(), 1)

    def share(self, block: object) -> Any:
        """An argument that tasks receive as `block`. A cluster is sent the block only once."""
        return self.executor.share(block) if isinstance(self.executor, SharingExecutor) else block

    def take(self, stack: FrameStack, rows: Any) -> Any:
        """An argument that a task receives as `stack[rows]`.

        Rows that live on a cluster go from worker to worker, and never through this process.
        """
        if self.on_cluster and isinstance(stack, KeptStack):
            return stack.lazy_argument(rows)
        return stack[rows]

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """`function(*arguments)`, for a step that cannot be divided. A cluster's worker runs it."""
        if not self.on_cluster:
            return function(*arguments)
        return next(self.map(function, [arguments]))

    def map(
        self, function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]]
    ) -> Iterator[Result]:
        """`function(*task)` for each task, in order, with a bounded number in flight."""
        pending: deque[Future[Result]] = deque()
        try:
            for task in tasks:
                pending.append(self.executor.submit(OnOneThread(function), *task))
                if len(pending) >= 4 * self.count:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


@contextmanager
def open_workers(jobs: int | None = None, executor: Executor | None = None) -> Iterator[Workers]:
    """`jobs` threads, or the given executor. BLAS stays on one thread meanwhile."""
    count = job_count(jobs)
    if executor is not None and not hasattr(executor, "submit"):
        raise ArgumentError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    with one_thread_each:
        if isinstance(executor, SharingExecutor):
            yield Workers(executor, max(count, executor.slots()))
        elif executor is not None:
            yield Workers(executor, count)
        elif count == 1:
            yield Workers(_CallingThread(), count)
        else:
            with ThreadPoolExecutor(count) as threads:
                yield Workers(threads, count)


class _ThreadLimit:
    """Holds BLAS, and OpenCV if it is loaded, to one thread while any thread is inside.

    More would multiply with our own, and would make rounding depend on the machine's cores.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._inside = self._modules = 0
        self._libraries: Any = None
        self._limits = ExitStack()

    def __enter__(self) -> None:
        from threadpoolctl import ThreadpoolController

        with self._lock:
            # Finding the libraries takes milliseconds, and only an import can add one.
            imported = len(sys.modules) != self._modules
            if imported:
                self._libraries, self._modules = ThreadpoolController(), len(sys.modules)
            if imported or not self._inside:
                self._limits.enter_context(self._libraries.limit(limits=1, user_api="blas"))
                if opencv := sys.modules.get("cv2"):
                    self._limits.callback(opencv.setNumThreads, opencv.getNumThreads())
                    opencv.setNumThreads(1)
            self._inside += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._limits.close()


one_thread_each = _ThreadLimit()


class OnOneThread(Generic[Result]):
    """A function that holds the libraries to one thread, in whichever process it is called."""

    def __init__(self, function: Callable[..., Result]) -> None:
        self._function, self.__name__ = function, getattr(function, "__name__", "task")

    def __call__(self, *arguments: Any) -> Result:
        with one_thread_each:
            return self._function(*arguments)
