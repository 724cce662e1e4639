"""Batches in other processes: a process pool, and a Dask cluster on loopback."""

import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor

import pytest
from stand_in import assert_same_bits

import kpzsym as kz
from kpzsym.cli import main
from kpzsym.common.signals import held_signals


@pytest.fixture(scope="module")
def arguments():
    return kz.AHR(alpha="2/3", beta="2/3", q=0).at(xi=(0.5, 0.5)), 400, [30, 150], 600_000


@pytest.fixture(scope="module")
def local(arguments):
    return kz.simulate(*arguments, seed=1, workers=1)


@pytest.mark.slow
def test_a_process_pool_gives_the_same_bits(arguments, local):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_same_bits(kz.simulate(*arguments, seed=1, executor=pool), local)


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_bits(local, tmp_path):
    distributed = pytest.importorskip("distributed")
    path, runs_at_kill = tmp_path / "run.nc", []
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        local_directory=tmp_path / "scratch",
    ) as cluster:
        victim, finished = cluster.workers[0].pid, threading.Event()

        def kill_once_under_way():
            while not (path.exists() or finished.is_set()):
                time.sleep(0.005)
            os.kill(victim, signal.SIGKILL)
            runs_at_kill.append(kz.load(path).runs)

        killer = threading.Thread(target=kill_once_under_way)
        killer.start()
        line = (
            "simulate ahr --alpha 2/3 --beta 2/3 --q 0 --xi 0.5 0.5 -L 400 --times 30 150 "
            f"--runs 6e5 --seed 1 --checkpoint-every 0.1 --scheduler {cluster.scheduler_address}"
        )
        try:
            main([*line.split(), "--out", str(path)])
        finally:
            finished.set()
            killer.join()
    assert 0 < runs_at_kill[0] < local.runs
    assert_same_bits(kz.load(path), local)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_process_forked_during_a_run_still_obeys_sigterm():
    with held_signals(signal.SIGTERM):
        child = multiprocessing.get_context("fork").Process(
            target=signal.raise_signal, args=[signal.SIGTERM]
        )
        child.start()
    child.join()
    assert child.exitcode == -signal.SIGTERM


@pytest.mark.slow
def test_a_cluster_without_workers_is_warned_of_and_one_that_stops_is_named(monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr("kpzsym.mc.runs.pools._PATIENCE", 0)
    options = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
    cluster = distributed.LocalCluster(n_workers=0, **options)
    with distributed.Client(cluster.scheduler_address, timeout=2) as client:
        threading.Timer(2, cluster.close).start()
        with (
            pytest.warns(UserWarning, match="has no worker"),
            pytest.raises(ConnectionError, match="has stopped"),
        ):
            kz.simulate(kz.TASEP().at(rho=0.5), 64, [1], 10**5, executor=client.get_executor())
