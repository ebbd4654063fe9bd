"""A `SharingExecutor` on a Dask client. Dask places the tasks, and recomputes lost results."""

import uuid
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeVar

from framebridge.cluster.watch import Watch
from framebridge.workers import Deferred, SharingExecutor

Result = TypeVar("Result")

_MAX_INPUT_RETRIES = 3
"""How often one task has its inputs computed again after Dask has given them up."""


class DaskExecutor(SharingExecutor):
    def __init__(self, client: Any, watch: Watch) -> None:
        self._client, self._watch = client, watch

    def slots(self) -> int:
        threads: dict[str, int] = self._watch.start(self._client.nthreads).result()
        return sum(threads.values())

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        start = partial(self._task, fn, args, kwargs, priority=0)
        return self._watch.start(partial(self._result, start(), start))

    def keep(self, function: Callable[..., Any], *arguments: Any) -> Any:
        # It has priority, because other workers may be idle until they have its result.
        return self._task(function, arguments, {}, priority=1)

    def share(self, block: object) -> Any:
        # As a task, not by `scatter`: the scheduler keeps a task's input and can run it again,
        # whereas scattered data dies with its worker.
        return self.keep(_shared, block)

    def holders(self, kept: Sequence[Any]) -> list[Hashable]:
        held = self._watch.start(lambda: self._client.who_has(kept)).result()
        return [min(held.get(result.key, ()), default=result.key) for result in kept]

    async def _result(self, task: Any, start_again: Callable[[], Any]) -> Any:
        """Wait for a task, and revive its inputs if Dask blames them for the deaths of workers.

        Dask blames every task that is queued on a worker when it dies, and by default gives a task
        up at the fourth death, even if it has succeeded in between. A kept result is queued again
        whenever it is lost, so in a long run it gathers blame for deaths that it did not cause.
        """
        from distributed import KilledWorker

        for _ in range(_MAX_INPUT_RETRIES):
            try:
                return await task
            except KilledWorker as error:
                if error.task == task.key:
                    raise
            await self._client.run_on_scheduler(_retry_if_failed, task.key)
            # The old future may not have heard of the retry yet, so a new task takes its place.
            task.release()
            task = start_again()
        return await task

    def _task(
        self,
        function: Callable[..., Any],
        arguments: Sequence[Any],
        keywords: dict[str, Any],
        priority: int,
    ) -> Any:
        inputs: list[Any] = []
        call = _Call(function, _with_placeholders(arguments, inputs), keywords)
        # Dask learns how long tasks take, and so where to put them, by the name in their keys.
        name = getattr(function, "__name__", "task").strip("_<>")
        self._watch.check()
        try:
            key = f"{name}-{uuid.uuid4().hex}"
            return self._client.submit(call, *inputs, key=key, priority=priority)
        finally:
            self._watch.check()  # If the scheduler was just lost, ours is the clearer error.


def _retry_if_failed(key: str, dask_scheduler: Any) -> None:
    """Unlike `Client.retry`, this does not need the client to hold a future for every input."""
    if dask_scheduler.tasks[key].state == "erred":
        dask_scheduler.stimulus_retry([key])


def _shared(block: object) -> object:
    """Let Dask unpickle the block. If tasks did, two threads could deadlock on the same import."""
    return block


class _Placeholder(NamedTuple):
    """Where a kept result stands among the inputs that Dask hands to a call."""

    number: int


def _with_placeholders(arguments: Sequence[Any], inputs: list[Any]) -> tuple[Any, ...]:
    """The arguments, with each kept result moved to `inputs`."""
    from distributed import Future as DaskFuture

    def replaced(argument: Any) -> Any:
        if isinstance(argument, Deferred):
            return Deferred(argument.function, _with_placeholders(argument.arguments, inputs))
        if isinstance(argument, DaskFuture):
            inputs.append(argument)
            return _Placeholder(len(inputs) - 1)
        return argument

    return tuple(map(replaced, arguments))


@dataclass(frozen=True, eq=False, repr=False)
class _Call:
    """Hides a task's arguments from Dask, which would rewrite the tuples and strings in them."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    keywords: dict[str, Any]

    def __call__(self, *inputs: Any) -> Any:
        def filled(argument: Any) -> Any:
            if isinstance(argument, Deferred):
                return argument.function(*map(filled, argument.arguments))
            return inputs[argument.number] if isinstance(argument, _Placeholder) else argument

        return self.function(*map(filled, self.arguments), **self.keywords)
