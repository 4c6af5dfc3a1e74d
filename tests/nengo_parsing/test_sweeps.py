import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from nengo_parsing import InputError
from nengo_parsing.sweeps import Sweep

ROOT = Path(__file__).parents[2]


def trial(seed, size=60):
    matrix = np.random.default_rng(seed).random((size, size))
    return float(np.linalg.svd(matrix @ matrix, compute_uv=False)[0])


def trial_that_kills_a_worker(marker, seed):
    if seed == 5 and not marker.exists():
        marker.write_text(str(os.getpid()))
        os.kill(os.getpid(), 9)
    return trial(seed)


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers, on loopback. Gives its address and the workers."""
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1"]
            command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command += ["--scheduler-file", tmp_path / "scheduler.json"]
            process = subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0")
        workers = [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        while not (tmp_path / "scheduler.json").exists() or not (
            text := (tmp_path / "scheduler.json").read_text()
        ):
            assert scheduler.poll() is None
            time.sleep(0.1)
        address = json.loads(text)["address"]
        from distributed import Client

        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers


def test_a_cluster_gives_the_same_results_though_a_worker_is_killed(cluster, tmp_path, command):
    address, workers = cluster
    marker = tmp_path / "killed"
    with Sweep(scheduler=address) as sweep:
        results = list(sweep.map(partial(trial_that_kills_a_worker, marker), range(12)))
    assert results == list(Sweep().map(trial, range(12)))
    (killed,) = (worker for worker in workers if worker.pid == int(marker.read_text()))
    assert killed.wait() == -9
    parse = ("parse", "--model", "phase", "--json", "Mary loves John", "John lovs Mary")
    assert command(*parse, "--scheduler", address).stdout == command(*parse).stdout != ""


def test_a_grid_in_local_processes():
    with Sweep(jobs=2) as sweep:
        results = sweep.grid(trial, seed=[0, 1], size=[3, 4, 5])
    assert results == Sweep().grid(trial, seed=[0, 1], size=[3, 4, 5])
    assert results[4] == ({"seed": 1, "size": 4}, trial(1, 4))


def test_a_local_worker_that_dies_is_reported(tmp_path):
    with Sweep(jobs=2) as sweep, pytest.raises(InputError, match="worker process died"):
        list(sweep.map(partial(trial_that_kills_a_worker, tmp_path / "killed"), range(8)))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"jobs": 0}, "between 1 and"),
        ({"jobs": 2, "scheduler": "tcp://127.0.0.1:0"}, "not both"),
        ({"scheduler": "nonsense://"}, "no Dask scheduler"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        Sweep(**options)
