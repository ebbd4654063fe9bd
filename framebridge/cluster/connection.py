"""Run the pairwise work on a Dask Distributed cluster."""

from __future__ import annotations

import logging
import pickle
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import ExitStack, contextmanager
from importlib import import_module
from importlib.metadata import version
from typing import Any, TypeVar

from framebridge.errors import ArgumentError, ClusterError
from framebridge.workers import SharingExecutor, job_count

Result = TypeVar("Result")

CONNECT_SECONDS = 4
WORKER_SECONDS = 120
"""How long to wait for a first worker, which a batch queue may still be starting."""


@contextmanager
def connect(address: str, jobs: int | None = None) -> Iterator[Executor]:
    """An executor on the Dask scheduler at `address`, such as "tcp://127.0.0.1:8786".

    "local" starts `jobs` worker processes on this machine, and stops them afterwards. Workers
    need framebridge installed, and no shared disk.
    """
    if not isinstance(address, str) or not address.strip():
        raise ArgumentError(f"address must be 'local' or a scheduler's address, not {address!r}")
    count = job_count(jobs)
    try:
        distributed: Any = import_module("distributed")
    except ImportError:
        raise ClusterError(
            "a cluster needs Dask; install it with: pip install 'framebridge[dask]'"
        ) from None
    with ExitStack() as stack:
        # Shared blocks ride in the task graph on purpose: see `_DaskExecutor.share`.
        stack.enter_context(
            import_module("dask.config").set(
                {"distributed.admin.large-graph-warning-threshold": "1 TB"}
            )
        )
        target: Any = address
        if address == "local":
            target = stack.enter_context(_local_cluster(count))
        try:
            client = distributed.Client(target, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, ImportError) as error:
            reason = "nothing answers there" if isinstance(error, OSError) else error
            raise ClusterError(f"cannot reach a Dask scheduler at {address}: {reason}") from None
        stack.enter_context(client)
        _check_workers(client, address)
        lost = (distributed.KilledWorker, distributed.comm.CommClosedError, CancelledError)
        try:
            yield _DaskExecutor(client)
        except lost as error:
            cause = str(error).partition("\n")[0] or "the scheduler went away"
            raise ClusterError(f"the cluster at {address} failed: {cause}") from None


def _local_cluster(count: int) -> Any:
    return import_module("distributed").LocalCluster(
        n_workers=count,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        memory_limit=None,
        silence_logs=logging.CRITICAL,
    )


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise ClusterError(f"no worker joined {address} within {WORKER_SECONDS} s") from None
    # Unlike a task of ours, this runs on a worker that lacks framebridge.
    ours = version("framebridge")
    for worker, theirs in client.run(version, "framebridge", on_error="return").items():
        if theirs != ours:
            has = f"version {theirs}" if isinstance(theirs, str) else "none"
            raise ClusterError(f"the worker {worker} needs framebridge {ours}, and has {has}")


class _DaskExecutor(SharingExecutor):
    def __init__(self, client: Any) -> None:
        self._client = client
        self._executor = client.get_executor(pure=False)

    def slots(self) -> int:
        return sum(self._client.nthreads().values())

    def share(self, block: object) -> Any:
        # As a task, not by `scatter`: the scheduler keeps a task's input and can run it again,
        # whereas scattered data dies with its worker.
        payload = pickle.dumps(block, pickle.HIGHEST_PROTOCOL)
        return self._client.submit(pickle.loads, payload, key=f"block-{uuid.uuid4().hex}")

    def submit(self, fn: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        from distributed import Future as Shared

        shared = {at: arg for at, arg in enumerate(args) if isinstance(arg, Shared)}
        call = _Call(fn, [None if at in shared else arg for at, arg in enumerate(args)], kwargs)
        future: Future[Result] = self._executor.submit(call, list(shared), *shared.values())
        return future


class _Call:
    """Hides a task's arguments from Dask, which would rewrite the tuples and strings in them."""

    def __init__(self, function: Callable[..., Any], args: list[Any], kwargs: dict[str, Any]):
        self._function, self._args, self._kwargs = function, args, kwargs

    def __call__(self, places: list[int], *blocks: Any) -> Any:
        filled = dict(enumerate(self._args)) | dict(zip(places, blocks, strict=True))
        return self._function(*filled.values(), **self._kwargs)
