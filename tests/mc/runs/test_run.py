import pickle
from dataclasses import replace

import numpy as np
import pytest
from stand_in import assert_same_bits

import kpzsym as kz

EQUATION = kz.CoupledKPZ(0.5, 0.25, 1)


def run(seed, runs=160, equation=EQUATION, L=16, times=(1, 2), **options):
    return kz.simulate(equation, L, times, runs, seed=seed, **options)


def test_merging_pools_the_batches_in_any_order():
    a, b, c = run(1), run(2, 320), run(3)
    before = a.S.copy()
    merged = kz.merge([a, b, c])
    assert (merged.runs, merged.seed) == (640, (1, 2, 3))
    np.testing.assert_allclose(merged.S, (a.S + 2 * b.S + c.S) / 4, rtol=0, atol=1e-15)
    assert float((merged.S_err / a.S_err).median()) == pytest.approx(0.5, abs=0.1)
    assert_same_bits(merged, kz.merge(each for each in [c, kz.merge([b, a])]))
    np.testing.assert_array_equal(a.S, before)
    assert "3 seeds" in repr(merged)


def test_no_batch_is_counted_twice():
    with pytest.raises(ValueError, match="run 2.*batches 0 to 9 of seed 1 would be counted twice"):
        kz.merge([kz.merge([run(1), run(2)]), run(1, 320)])


@pytest.mark.parametrize(
    "change, named",
    [
        ({"L": 17}, "L differs"),
        ({"times": (1, 3)}, "times differs"),
        ({"window": 2}, "window"),
        ({"dt": 0.05}, "dt differs"),
        ({"burn_in": 1}, "burn_in differs"),
        ({"equation": kz.CoupledKPZ(0.5, 0.25 + 1e-15, 1)}, "G differs"),
    ],
)
def test_other_set_ups_are_refused_by_name(change, named):
    with pytest.raises(ValueError, match=named):
        kz.merge([run(1), run(2, **change)])


def test_R_may_differ_in_its_last_digits_only():
    a, b = run(1), run(2)

    def with_R(factor):
        return replace(b, setup=replace(b.setup, R=b.setup.R * factor))

    near = with_R(1 + 1e-15)
    assert kz.merge([a, near]).setup.R == kz.merge([near, a]).setup.R
    with pytest.raises(ValueError, match="normal modes"):
        kz.merge([a, with_R(-1)])


@pytest.mark.parametrize("runs", [[], ["run.nc"], 3])
def test_only_runs_are_merged(runs):
    with pytest.raises(ValueError, match="merge"):
        kz.merge(runs)


def test_a_run_pickles_and_describes_itself():
    original = run(7)
    assert_same_bits(pickle.loads(pickle.dumps(original)), original)
    assert "160 runs in 10 batches, seed 7" in original._repr_html_()
    assert original.equation.G == EQUATION.G
