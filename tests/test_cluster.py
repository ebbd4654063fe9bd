"""A real scheduler and two worker processes, all on the loopback address."""

import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import distributed
import numpy as np
import psutil
import pytest

import framebridge as fb
from framebridge.cluster import watch
from framebridge.workers import Workers, open_workers
from tests.measures import clip

MEASURES = clip(0, 40, (16, 16))
FRAMES = [(m.mass / m.mass.max() * 255).astype(np.uint8) for m in clip(1, 30, (64, 64))]


@pytest.fixture(scope="module")
def cluster():
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
    ) as started:
        yield started


def tree(**options):
    return fb.optimal_tree(MEASURES, **options)


def order(**options):
    return fb.order(FRAMES, **options)


@pytest.mark.parametrize("kill", [False, True])
@pytest.mark.parametrize("work", [tree, order])
def test_same_result_as_one_process(cluster, monkeypatch, work, kill):
    expected = work(jobs=1)
    cluster.wait_for_workers(2)
    victims = [psutil.Process(cluster.workers[0].pid)] if kill else []
    run = Workers.map

    def kill_after_a_result(*arguments):
        for result in run(*arguments):
            if victims:
                victims.pop().kill()
            yield result

    monkeypatch.setattr(Workers, "map", kill_after_a_result)
    with fb.connect(cluster.scheduler_address) as executor:
        assert work(executor=executor) == expected
    assert not victims


def test_a_local_cluster_takes_a_shared_block_and_leaves_arguments_alone():
    with fb.connect("local", 1) as executor, open_workers(1, executor) as workers:
        block = workers.share([1, 2])
        assert isinstance(block, distributed.Future)
        assert list(workers.map(list.__add__, [(block, [(len, "ab")])])) == [[1, 2, (len, "ab")]]
        assert executor.submit(os.getpid).result() != os.getpid()


def test_any_executor_will_do():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert tree(executor=executor) == tree(jobs=1)


def test_nothing_listens(monkeypatch):
    monkeypatch.setattr("framebridge.cluster.connection.CONNECT_SECONDS", 0.5)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(fb.ClusterError, match=f"{address}: nothing"), fb.connect(address):
            pass


def test_missing_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(fb.ClusterError, match=r"framebridge\[dask\]"), fb.connect("local"):
        pass


@pytest.fixture
def own_cluster(tmp_path):
    """A scheduler and one worker that nothing restarts: the address and the two processes."""
    found, quiet = tmp_path / "scheduler.json", {"stderr": subprocess.DEVNULL}
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    common += ["--scheduler-file", found]
    dask = [sys.executable, "-m", "dask"]
    processes = [
        subprocess.Popen([*dask, "scheduler", "--port", "0", *common], **quiet),
        subprocess.Popen([*dask, "worker", "--nthreads", "1", "--no-nanny", *common], **quiet),
    ]
    try:
        with distributed.Client(scheduler_file=str(found), set_as_default=False) as client:
            client.wait_for_workers(1, timeout=60)
            address = client.scheduler.address
        yield address, *processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_lost_worker_is_awaited_aloud_and_a_lost_scheduler_is_not(
    own_cluster, monkeypatch, caplog
):
    address, scheduler, worker = own_cluster
    monkeypatch.setattr(watch, "PATIENCE_SECONDS", 2)
    monkeypatch.setattr(watch, "_SILENT_SECONDS", 0)
    monkeypatch.setattr(watch, "_LOOK_SECONDS", 0.1)
    with fb.connect(address) as first, fb.connect(address) as second:
        time.sleep(0.3)
        worker.kill()
        with pytest.raises(fb.ClusterError, match="failed: it has had no worker for 2 s"):
            tree(executor=first)
        assert f"{address} has no worker; waiting up to 2 s for one" in caplog.text
        waiting = second.submit(os.getpid)
        scheduler.kill()
        with pytest.raises(fb.ClusterError, match="failed: the scheduler went away"):
            waiting.result()
        with pytest.raises(fb.ClusterError, match="failed: the scheduler went away"):
            tree(executor=second)
    assert len(caplog.messages) == 1


@pytest.mark.skipif(os.name != "posix", reason="signals a process group")
def test_ctrl_c_stops_a_local_cluster_without_a_traceback(tmp_path):
    np.save(tmp_path / "frames.npy", np.random.default_rng(0).integers(0, 255, (300, 16, 16), "u1"))
    command = [sys.executable, "-m", "framebridge.cli", "tree", "frames.npy", "--all-pairs"]
    command += ["--size", "16", "--scheduler", "local", "--jobs", "1", "-o", "tree.json"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as running:
        assert any("Solving" in line for line in running.stderr)
        os.killpg(running.pid, signal.SIGINT)
        assert "Traceback" not in running.stderr.read()
    assert running.returncode == 130
    assert [path.name for path in tmp_path.iterdir()] == ["frames.npy"]
