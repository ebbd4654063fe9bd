"""Connect to a Dask scheduler or start a local one, and close it cleanly however the work ends."""

import logging
import signal
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Any

from framebridge.cluster.executor import DaskExecutor
from framebridge.cluster.watch import Watch
from framebridge.errors import ArgumentError, ClusterError
from framebridge.workers import job_count

CONNECT_SECONDS = 4

_LOCAL_MEMORY_FRACTION = 0.8
"""The share of this machine's memory for local workers. As they near it, frames go to disk."""
_SETTINGS = {
    # Shared data is sent inside the task graph on purpose: see `DaskExecutor.share`.
    "distributed.admin.large-graph-warning-threshold": "1 TB",
    # These samplers feed only the dashboard, which a local cluster does not serve.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.gil.enabled": False,
    # Dask looks for a worker 15 s after it died, and stops it for good if it is absent just then,
    # because it is slow to restart or has died again. `Watch` decides when to give up instead.
    "distributed.deploy.lost-worker-timeout": "365 days",
}


@contextmanager
def connect(address: str, jobs: int | None = None) -> Iterator[Executor]:
    """Open a Dask cluster as the `executor` of `order`, `tree` or `optimal_tree`.

    Use it in a `with` statement. The workers need the same version of framebridge, but no shared
    disk. If a worker dies, its work is done again, and the result is the same.

    Parameters
    ----------
    address : str
        A scheduler's address, such as "tcp://127.0.0.1:8786". "local" starts worker processes on
        this machine, and stops them afterwards.
    jobs : int, optional
        The number of workers that "local" starts. The default is one for each core.

    Raises
    ------
    ClusterError
        If Dask is not installed, or the cluster cannot be reached or is lost.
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
        stack.enter_context(import_module("dask.config").set(_SETTINGS))
        # Dask logs a traceback for failures that are raised as ClusterError anyway.
        for logger in map(logging.getLogger, ("distributed", "distributed.client")):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        target: Any = address
        if address == "local":
            with _sigint_blocked_in_children():
                target = stack.enter_context(_local_cluster(count))
        try:
            client = distributed.Client(target, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, ImportError) as error:
            reason = "nothing answers there" if isinstance(error, OSError) else error
            raise ClusterError(f"cannot reach a Dask scheduler at {address}: {reason}") from None
        stack.callback(_close, client)
        watch = stack.enter_context(Watch(client, address))
        watch.check_workers()
        yield DaskExecutor(client, watch)


def _local_cluster(count: int) -> Any:
    return import_module("distributed").LocalCluster(
        n_workers=count,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        memory_limit=_LOCAL_MEMORY_FRACTION / count,
        silence_logs=logging.CRITICAL,
    )


def _close(client: Any) -> None:
    try:
        client.close()
    except (OSError, AssertionError):  # Dask asserts that a scheduler which is gone said goodbye.
        logging.getLogger(__name__).debug("closing the Dask client failed", exc_info=True)


@contextmanager
def _sigint_blocked_in_children() -> Iterator[None]:
    """Block SIGINT while workers start, or each would print a traceback at Ctrl-C.

    Ctrl-C reaches a terminal's whole process group. New threads and processes inherit the signal
    mask and keep it. This thread receives any pending SIGINT when its own mask is restored.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    # Starting the resource tracker unblocks SIGINT in the calling thread, so start it first.
    import_module("multiprocessing.resource_tracker").ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
