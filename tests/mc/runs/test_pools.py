"""Workers that are lost, on a Dask cluster within this process."""

import time

import pytest
from stand_in import StandIn, assert_same_sums, job_of, sums_of

from kpzsym.mc.runs import driver
from kpzsym.mc.runs.sums import Sums

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    options = {"processes": False, "n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1"}
    options["protocol"] = "tcp"
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with (
        distributed.LocalCluster(dashboard_address=None, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def drive(executor, engine=None):
    sums, deadline = Sums(), time.monotonic() + 60
    job = job_of(engine or StandIn())
    driver.run_on_executor(job, sums, 6, None, executor, lambda: time.monotonic() > deadline)
    return sums


def killed():
    return distributed.KilledWorker("batch", None, 3)


@pytest.mark.parametrize("as_executor", [False, True])
def test_a_worker_that_is_lost_as_its_result_arrives_costs_nothing(
    client, monkeypatch, as_executor
):
    gather = client._gather

    async def gather_and_lose(wanted, *arguments, **keywords):
        results = await gather(wanted, *arguments, **keywords)
        for future in distributed.futures_of(wanted):
            future._state.lose()
        return results

    monkeypatch.setattr(client, "_gather", gather_and_lose)
    assert_same_sums(drive(client.get_executor() if as_executor else client), sums_of(range(6)))


def test_batches_that_are_blamed_for_dead_workers_are_submitted_again(client, monkeypatch):
    gather, failures = client._gather, [killed() for _ in range(3)]

    async def fail_at_first(*arguments, **keywords):
        if failures:
            raise failures.pop()
        return await gather(*arguments, **keywords)

    monkeypatch.setattr(client, "_gather", fail_at_first)
    assert_same_sums(drive(client), sums_of(range(6)))


def test_a_batch_that_kills_every_worker_ends_the_run(client, monkeypatch):
    async def fail(*arguments, **keywords):
        raise killed()

    monkeypatch.setattr(client, "_gather", fail)
    with pytest.raises(ConnectionError, match="one worker after another"):
        drive(client)


def test_a_failure_of_the_batch_itself_is_raised_as_it_is(client):
    with pytest.raises(RuntimeError, match="batch 4 failed"):
        drive(client, StandIn(failing=(4,)))
