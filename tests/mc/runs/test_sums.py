import numpy as np
import pytest
from stand_in import SHAPE, R, StandIn, assert_same_sums, job_of, sums_of

from kpzsym.mc.runs.ledger import Ledger
from kpzsym.mc.runs.sums import QUANTUM, Sums, block_count, first_block


def batches(count, engine=None):
    return np.array([(engine or StandIn()).batch(1, index, bool)["S"] for index in range(count)])


def integer(low, high):
    value = low.astype(object) + (high.astype(object) << 64)
    return np.where(value >= 2**127, value - 2**128, value)


def test_means_and_errors_are_those_of_the_batches():
    sums, S = sums_of(range(40)), batches(40)
    for name, values in {"S": S, "S_modes": np.einsum("ia,ntabx,jb->ntijx", R, S, R)}.items():
        np.testing.assert_allclose(sums.mean(name), values.mean(0), rtol=0, atol=1e-11)
        np.testing.assert_allclose(sums.error(name), values.std(0, ddof=1) / 40**0.5, rtol=1e-9)


@pytest.mark.parametrize("mean", [0.0, 5e6, -5e6])
def test_sums_are_exact_past_64_bits(mean):
    engine = StandIn(mean)
    sums = sums_of(range(0, 60, 2), engine=engine)
    sums.add(sums_of(range(1, 60, 2), engine=engine))
    quanta = np.rint(batches(60, engine) / QUANTUM).astype(np.int64).astype(object)
    words = sums.moments["S"]
    assert (integer(*words[:2]) == quanta.sum(0)).all()
    assert (integer(*words[2:]) == (quanta**2).sum(0)).all()
    np.testing.assert_allclose(sums.mean("S"), batches(60, engine).mean(0), rtol=1e-14, atol=1e-11)


def test_order_and_grouping_do_not_matter():
    order = np.random.default_rng(1).permutation(50).tolist()
    joined = sums_of(order[:7])
    joined.add(sums_of(order[7:]))
    assert_same_sums(joined, sums_of(range(50)))


@pytest.mark.parametrize("mean, count", [(0.25, 5), (0.25, 37), (1e6, 400)])
def test_blocks_are_means_of_their_batches_even_when_their_sums_wrap(mean, count):
    engine = StandIn(mean)
    means, counts = sums_of(range(count), engine=engine).block_means("S_modes")
    modes = np.einsum("ia,ntabx,jb->ntijx", R, batches(count, engine), R)
    groups = [modes[(block - first_block(1)) % 16 :: 16] for block in range(16)]
    assert counts.tolist() == [len(group) for group in groups if len(group)]
    expected = [group.mean(0) for group in groups if len(group)]
    np.testing.assert_allclose(means, expected, rtol=1e-13, atol=1e-10)


def test_jobs_of_one_batch_fill_different_blocks():
    sums = sums_of([0], seed=0)
    for seed in range(1, 16):
        sums.add(sums_of([0], seed=seed))
    assert sums.block_means("S_modes")[1].tolist() == [1] * 16


@pytest.mark.parametrize("spacing", [16, 1000, 1024, 10_000, 10**6])
def test_seeds_of_any_spacing_fill_most_blocks(spacing):
    sums = Sums()
    for job in range(32):
        sums.add(sums_of([0], seed=job * spacing))
    counts = sums.block_means("S_modes")[1]
    assert counts.size > 10 and counts.sum() == 32


def test_only_huge_correlators_have_fewer_blocks():
    assert [block_count((4, 2, 2, L)) for L in (400, 10**5, 10**6, 10**7)] == [16, 16, 4, 4]


@pytest.mark.parametrize("value", [np.nan, np.inf, -1e8])
def test_a_batch_that_cannot_be_summed_changes_nothing(value):
    sums = sums_of(range(3))
    with pytest.raises(ValueError, match="cannot be summed"):
        job_of(StandIn()).add(sums, 3, {"S": np.full(SHAPE, value)})
    assert_same_sums(sums, sums_of(range(3)))


def test_squares_that_outgrow_their_words_are_an_error():
    sums = Sums(sums_of(range(3)).moments, {}, Ledger([(1, 0, 3)]))
    sums.moments["S"][3] = 2**63
    with pytest.raises(ValueError, match="outgrown"):
        sums.error("S")
