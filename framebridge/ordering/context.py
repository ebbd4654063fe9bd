"""The workers on which the stages run their tasks, and the callback that reports progress."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from framebridge.progress import Progress, silent
from framebridge.workers import Result, Workers, open_workers


@dataclass(frozen=True)
class Context(Workers):
    progress: Progress = silent

    @classmethod
    @contextmanager
    def open(
        cls, jobs: int | None = 1, executor: Executor | None = None, progress: Progress = silent
    ) -> Iterator["Context"]:
        with open_workers(jobs, executor) as workers:
            yield cls(workers.executor, workers.count, progress)

    def run(
        self,
        stage: str,
        function: Callable[..., Result],
        tasks: Iterable[tuple[Any, ...]],
        total: int,
    ) -> list[Result]:
        """The results of `function(*task)` for each of the `total` tasks, in order. Progress is
        reported under the name `stage`."""
        results: list[Result] = []
        for result in self.map(function, tasks):
            results.append(result)
            self.progress(stage, len(results), total)
        return results
