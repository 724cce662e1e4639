from concurrent.futures import ThreadPoolExecutor

import pytest
from stand_in import StandIn, assert_same_sums, job_of, sums_of

from kpzsym.mc.runs import driver
from kpzsym.mc.runs.sums import Sums


def on_threads(engine, sums, count, watch=bool):
    driver.run_on_threads(job_of(engine), sums, count, 3, watch)


def on_executor(engine, sums, count, watch=bool):
    with ThreadPoolExecutor(3) as pool:
        driver.run_on_executor(job_of(engine), sums, count, None, pool, watch)


both_ways = pytest.mark.parametrize("drive", [on_threads, on_executor])


@both_ways
def test_it_does_the_missing_batches_once_each(drive):
    sums = sums_of([0, 1, 5, 700])
    drive(StandIn(), sums, 1500)
    assert_same_sums(sums, sums_of(range(1500)))


@both_ways
def test_it_stops_inside_a_batch_and_keeps_the_others(drive):
    sums = Sums()
    drive(StandIn(slow=(1,)), sums, 6, watch=lambda: len(sums.ledger) == 5)
    assert_same_sums(sums, sums_of([0, 2, 3, 4, 5]))


@both_ways
def test_a_failed_batch_is_raised_and_stops_the_rest(drive):
    sums = Sums()
    with pytest.raises(RuntimeError, match="batch 4 failed"):
        drive(StandIn(slow=(0,), failing=(4,)), sums, 10**9)
    done = [index for _, start, stop in sums.ledger.spans for index in range(start, stop)]
    assert_same_sums(sums, sums_of(done))


def test_tasks_in_flight_are_bounded_and_grow_to_hide_their_overhead():
    class Counting(ThreadPoolExecutor):
        def submit(self, task, job, indices, *rest):
            in_flight.append(sum(not future.done() for future in futures))
            sizes.append(len(indices))
            futures.append(super().submit(task, job, indices, *rest))
            return futures[-1]

    in_flight, sizes, futures = [], [], []
    with Counting(2) as pool:
        driver.run_on_executor(job_of(StandIn()), Sums(), 3000, None, pool, bool)
    assert max(in_flight) < 4 and sum(sizes) == 3000 and len(sizes) < 300


def test_a_worker_with_another_version_is_refused():
    with pytest.raises(ValueError, match="the driver has 0.0.1"):
        driver._task(job_of(StandIn()), range(1), driver._Stop(), "0.0.1")
