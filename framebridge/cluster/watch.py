"""A watchdog through which every wait for the cluster goes, so that none hangs if it is lost."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import CancelledError, Future
from importlib.metadata import version
from typing import Any, NoReturn, Self, TypeVar

from framebridge.errors import ClusterError

Result = TypeVar("Result")

FIRST_WORKER_SECONDS = 120
"""How long to wait for a first worker, which a batch queue may still be starting."""
PATIENCE_SECONDS = 60
"""How long to wait for a worker once the last is lost, and for an answer from the scheduler."""

_POLL_SECONDS = 1.0
_WARN_AFTER_SECONDS = 3.0  # about what a worker that is restarted at once takes to come back
_NO_SCHEDULER = "the scheduler went away"

_log = logging.getLogger("framebridge")


class Watch:
    """Runs requests on the client's event loop, and fails them all once the cluster is lost."""

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._name = "local cluster" if address == "local" else f"cluster at {address}"
        self._loop: asyncio.AbstractEventLoop = client.loop.asyncio_loop
        self._waiting: set[asyncio.Task[Any]] = set()
        self._failure: str | None = None

    def __enter__(self) -> Self:
        self.start(self._watch)
        return self

    def __exit__(self, *error: object) -> None:
        asyncio.run_coroutine_threadsafe(self._stop(), self._loop).result()

    def start(self, request: Callable[[], Awaitable[Result]]) -> Future[Result]:
        """Run the request. Its future raises ClusterError if the cluster is lost meanwhile."""
        self.check()
        return asyncio.run_coroutine_threadsafe(self._guarded(request), self._loop)

    def check(self) -> None:
        if self._failure or self._client.status != "running":
            self._raise(_NO_SCHEDULER)

    def check_workers(self) -> None:
        """Wait for a first worker, and refuse any with another version of framebridge."""
        self.start(lambda: self._client.wait_for_workers(1)).result()
        # Unlike a task of ours, this runs on a worker that lacks framebridge.
        asking = self.start(lambda: self._client.run(version, "framebridge", on_error="return"))
        ours = version("framebridge")
        for worker, theirs in asking.result().items():
            if theirs != ours and not isinstance(theirs, OSError):  # which means that it just died
                has = f"version {theirs}" if isinstance(theirs, str) else "none"
                raise ClusterError(f"the worker {worker} needs framebridge {ours}, and has {has}")

    async def _guarded(self, request: Callable[[], Awaitable[Result]]) -> Result:
        from distributed import KilledWorker
        from distributed.comm.core import CommClosedError

        task = asyncio.current_task()
        assert task is not None
        self._waiting.add(task)
        try:
            self.check()
            return await request()
        except KilledWorker:
            self._raise("workers died repeatedly during one task; they may need more memory")
        except CommClosedError:
            self._raise(_NO_SCHEDULER)
        except (CancelledError, asyncio.CancelledError):
            if task.cancelling() and not self._failure:
                raise  # The caller no longer wants the result.
            self.check()
            self._raise("the scheduler dropped a task")
        finally:
            self._waiting.discard(task)

    async def _watch(self) -> None:
        last_seen, patience, has_warned = time.monotonic(), FIRST_WORKER_SECONDS, False
        while not self._failure:
            try:
                self.check()
                present = await asyncio.wait_for(self._client.nthreads(), PATIENCE_SECONDS)
            except TimeoutError:
                return self._fail(f"the scheduler has not answered for {PATIENCE_SECONDS} s")
            except (OSError, ClusterError):
                return self._fail(_NO_SCHEDULER)
            # Having no workers matters only while something besides this watch waits.
            if present or len(self._waiting) == 1:
                last_seen, has_warned = time.monotonic(), False
                patience = PATIENCE_SECONDS if present else patience
            elif (waited := time.monotonic() - last_seen) >= patience:
                return self._fail(f"it has had no worker for {patience} s")
            elif waited >= _WARN_AFTER_SECONDS and not has_warned:
                has_warned = True
                _log.warning(
                    "The %s has no worker; waiting up to %s s for one", self._name, patience
                )
            await asyncio.sleep(_POLL_SECONDS)
        return None

    async def _stop(self) -> None:
        waiting = list(self._waiting)
        self._fail("the connection was closed")
        await asyncio.gather(*waiting, return_exceptions=True)

    def _fail(self, cause: str) -> None:
        self._failure = self._failure or cause
        for task in self._waiting:
            task.cancel()

    def _raise(self, cause: str) -> NoReturn:
        raise ClusterError(f"the {self._name} failed: {self._failure or cause}") from None
