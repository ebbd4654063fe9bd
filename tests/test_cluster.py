"""Real Dask clusters on the loopback address, with the settings that users get."""

import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import dask
import distributed
import numpy as np
import psutil
import pytest

import framebridge as fb
from framebridge.cluster import watch
from framebridge.workers import Workers, open_workers
from tests.measures import clip
from tests.samples import permutation, save_stills, save_video
from tests.scenes import shot

MEASURES = clip(0, 40, (16, 16))
FRAMES = [(m.mass / m.mass.max() * 255).astype(np.uint8) for m in clip(1, 30, (64, 64))]
KILLED = set()
"""The addresses of killed workers, which the scheduler may still list for a moment."""


@pytest.fixture
def cluster():
    """The cluster that `--scheduler local --jobs 2` starts, with no setting changed."""
    with fb.connect("local", 2) as executor:
        yield executor._client.cluster


def kill(cluster, number, *, once=lambda: True):
    """Wait until all workers are up, since Dask does not restart one that dies as it starts."""
    for _ in range(1200):
        nannies = cluster.workers.values()
        known = set(cluster.scheduler.workers) - KILLED
        # The scheduler hears of a worker a moment before its nanny does.
        started = all(nanny.process.status == distributed.Status.running for nanny in nannies)
        if started and all(nanny.worker_address in known for nanny in nannies) and once():
            KILLED.add(cluster.workers[number].worker_address)
            return psutil.Process(cluster.workers[number].pid).kill()
        time.sleep(0.1)
    raise TimeoutError("a worker did not come back")


def tree(**options):
    return fb.optimal_tree(MEASURES, **options)


def order(**options):
    return fb.order(FRAMES, **options)


@pytest.mark.slow
@pytest.mark.parametrize("deaths", [0, 1])
@pytest.mark.parametrize("work", [tree, order])
def test_same_result_as_one_process(cluster, monkeypatch, work, deaths):
    expected = work(jobs=1)
    victims = [0] * deaths
    run = Workers.map

    def kill_after_a_result(*arguments):
        for result in run(*arguments):
            if victims:
                kill(cluster, victims.pop())
            yield result

    monkeypatch.setattr(Workers, "map", kill_after_a_result)
    with fb.connect(cluster.scheduler_address) as executor:
        assert work(executor=executor) == expected
    assert not victims


@pytest.fixture(scope="module")
def pile(tmp_path_factory):
    """Stills, and a video long enough to be cut, of many short shots; and its order."""
    folder = tmp_path_factory.mktemp("pile")
    frames = [frame for seed in range(9) for frame in shot(60, seed, size=(96, 64))]
    frames = [frames[k] for k in permutation(len(frames))]
    save_stills(folder, frames[:20] + frames[:3])
    save_video(folder / "rest.mkv", frames[20:], "ffv1", "bgr0", options={"g": "4"})
    return folder, fb.order(folder, jobs=1)


@pytest.mark.slow
def test_files_stay_on_the_workers_and_one_dies_in_every_stage(cluster, monkeypatch, pile):
    folder, expected = pile
    run, stages = Workers.map, []

    def kill_in_the_first_task(workers, function, tasks):
        def killing():
            for number, task in enumerate(tasks):
                yield task
                if number == 0 and workers.on_cluster:
                    kill(cluster, len(stages) % 2)
                    stages.append(getattr(function, "func", function).__name__)

        return run(workers, function, killing())

    monkeypatch.setattr(Workers, "map", kill_in_the_first_task)
    # The client must neither shrink a frame nor fetch one.
    monkeypatch.setattr("framebridge.media.footage_builder.reduce_frame", None)
    monkeypatch.setattr("framebridge.media.cluster.stacks._RemoteStack._fetched", None)
    with fb.connect(cluster.scheduler_address) as executor:
        found = fb.order(folder, executor=executor)
    assert found == expected
    assert stages.count("summary_of") == 2  # once among the files, and once in the video
    assert len(stages) >= 7
    monkeypatch.undo()
    for name, result in (("found", found), ("expected", expected)):
        fb.write(result, folder.parent / f"{name}.json", force=True)
    saved = [(folder.parent / f"{name}.json").read_text() for name in ("found", "expected")]
    assert saved[0] == saved[1]


@pytest.mark.slow
def test_an_input_is_computed_again_after_dask_gives_it_up_but_not_for_ever(tmp_path):
    def wait_for(file):
        while not file.exists():
            time.sleep(0.05)
        return file.name

    def read_despite(deaths):
        file = tmp_path / f"{deaths} deaths"
        kept = executor.keep(wait_for, file)
        result = executor.submit(str.upper, kept)

        def is_running():
            task = cluster.scheduler.tasks.get(kept.key)
            return task is not None and task.state == "processing"

        for _ in range(deaths):
            kill(cluster, 0, once=is_running)
        file.touch()
        return result.result()

    # Every restart then takes longer than Dask would wait for it, as on a very busy machine.
    impatient = dask.config.set({"distributed.deploy.lost-worker-timeout": "1ms"})
    with impatient, fb.connect("local", 1) as executor:
        cluster = executor._client.cluster
        assert cluster.scheduler.allowed_failures == 3  # Dask gives a task up at the fourth death.
        assert read_despite(4) == "4 DEATHS"
        with pytest.raises(
            fb.ClusterError, match=r"^the local cluster failed: .* may need more memory"
        ):
            read_despite(7)


@pytest.mark.slow
def test_two_jobs_give_what_one_does(pile):
    folder, expected = pile
    assert fb.order(folder, jobs=2) == expected


@pytest.mark.slow
def test_a_local_cluster_takes_a_shared_block_and_leaves_arguments_alone():
    with fb.connect("local", 1) as executor, open_workers(1, executor) as workers:
        block = workers.share([1, 2])
        assert isinstance(block, distributed.Future)
        assert list(workers.map(list.__add__, [(block, [(len, "ab")])])) == [[1, 2, (len, "ab")]]
        assert executor.submit(os.getpid).result() != os.getpid()


@pytest.mark.slow
def test_any_executor_will_do():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert tree(executor=executor) == tree(jobs=1)


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_lost_worker_is_awaited_with_a_warning_and_a_lost_scheduler_fails_at_once(
    own_cluster, monkeypatch, caplog
):
    address, scheduler, worker = own_cluster
    monkeypatch.setattr(watch, "PATIENCE_SECONDS", 2)
    monkeypatch.setattr(watch, "_WARN_AFTER_SECONDS", 0)
    monkeypatch.setattr(watch, "_POLL_SECONDS", 0.1)
    with fb.connect(address) as first, fb.connect(address) as second:
        time.sleep(0.3)
        worker.kill()
        with pytest.raises(fb.ClusterError, match="failed: it has had no worker for 2 s"):
            tree(executor=first)
        assert f"{address} has no worker; waiting up to 2 s for one" in caplog.text
        # The second watch must not speak in the moment before the scheduler goes.
        monkeypatch.setattr(watch, "_WARN_AFTER_SECONDS", 1)
        waiting = second.submit(os.getpid)
        scheduler.kill()
        with pytest.raises(fb.ClusterError, match="failed: the scheduler went away"):
            waiting.result()
        with pytest.raises(fb.ClusterError, match="failed: the scheduler went away"):
            tree(executor=second)
    assert len(caplog.messages) == 1


@pytest.mark.slow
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
