import itertools
import json
import os
import subprocess
import sys
import time
import warnings
from contextlib import ExitStack, nullcontext
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from nengo_parsing import InputError
from nengo_parsing.sweeps import Sweep

ROOT = Path(__file__).parents[2]
ONE_THREAD = ("--nthreads", "1", "--no-nanny")


def trial(seed, size=60):
    matrix = np.random.default_rng(seed).random((size, size))
    return float(np.linalg.svd(matrix @ matrix, compute_uv=False)[0])


def trial_that_kills_a_worker(marker, seed):
    if seed == 5 and not marker.exists():
        marker.write_text(str(os.getpid()))
        os.kill(os.getpid(), 9)
    return trial(seed)


def trial_that_warns(item):
    warnings.warn("mind the gap", stacklevel=1)
    return item


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler on loopback: its address, its process, and a way to start a worker.

    The scheduler cannot import our package. Nor can a worker that is started with ``bare=True``.
    """
    (tmp_path / "bare").mkdir()
    (tmp_path / "bare" / "nengo_parsing.py").write_text("raise ModuleNotFoundError('not here')")
    with ExitStack() as stack:

        def start(*arguments, bare=False):
            command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1"]
            command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            command += ["--scheduler-file", tmp_path / "scheduler.json"]
            folder = tmp_path / "bare" if bare else ROOT
            process = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0", bare=True)
        while not (tmp_path / "scheduler.json").exists() or not (
            text := (tmp_path / "scheduler.json").read_text()
        ):
            assert scheduler.poll() is None
            time.sleep(0.1)
        yield json.loads(text)["address"], scheduler, partial(start, "worker", *ONE_THREAD)


def test_a_cluster_from_no_worker_to_its_death(cluster, tmp_path, command, capsys, monkeypatch):
    address, scheduler, start_worker = cluster
    marker = tmp_path / "killed"
    with Sweep(scheduler=address) as sweep:
        assert "has no worker" in capsys.readouterr().err
        bare = start_worker(bare=True)
        for _ in range(2):  # it lives on
            with pytest.raises(InputError, match=r"a Dask worker needs nengo-parsing .*not here$"):
                list(sweep.map(trial, [0]))
        assert bare.poll() is None
        bare.kill()
        bare.wait()
        workers = [start_worker(), start_worker()]
        results = list(sweep.map(partial(trial_that_kills_a_worker, marker), range(12)))
    assert results == list(Sweep().map(trial, range(12)))
    (killed,) = (worker for worker in workers if worker.pid == int(marker.read_text()))
    assert killed.wait() == -9

    for _ in range(2):  # the second user of a worker is warned too
        with Sweep(scheduler=address) as sweep:
            assert list(sweep.map(trial_that_warns, "ab")) == ["a", "b"]
        assert capsys.readouterr().err.count("UserWarning: mind the gap") == 1

    with monkeypatch.context() as patch, Sweep(scheduler=address) as sweep:
        patch.setattr("nengo_parsing.sweeps.pools.__version__", "99")
        with pytest.raises(InputError, match=r"needs nengo-parsing 99 .*: it has \d"):
            list(sweep.map(trial, [0]))

    monkeypatch.chdir(tmp_path)  # the workers are elsewhere
    Path("words.csv").write_text("word,category,hypernims\notter,noun,animal")
    parse = ("parse", "--json", "--lexicon", "words.csv", "I saw the otter", "I sow it")
    here, there = command(*parse), command(*parse, "--scheduler", address)
    assert (there.returncode, there.stdout) == (1, here.stdout) and '"ok": true' in here.stdout
    assert "words.csv: the column 'hypernims' is read as" in there.stderr

    lost = r"^lost the Dask scheduler at \S+: .+$"
    with Sweep(scheduler=address) as sweep, pytest.raises(InputError, match=lost):
        for _ in sweep.map(trial, range(100)):
            scheduler.kill()
    assert "Traceback" not in capsys.readouterr().err


def test_a_stream_takes_items_only_as_it_needs_them():
    with Sweep(jobs=2) as sweep:
        results = sweep.stream(partial(nullcontext, 3), pow, itertools.count())
        assert list(itertools.islice(results, 300)) == [3**n for n in range(300)]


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
