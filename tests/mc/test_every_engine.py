"""What every simulation promises, whatever its dynamics and its start."""

import pickle
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import xarray
from stand_in import assert_same_bits

import kpzsym as kz
from kpzsym.mc.assembly import STARTS, assemble, joined
from kpzsym.mc.parts import Request
from kpzsym.mc.segment.averages import times_for
from kpzsym.mc.segment.dynamics import SegmentDynamics
from kpzsym.mc.starts.unlike import UnlikeStart
from kpzsym.running.measurement.design import Design, Sizing

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(wraps round|correlation length|second wall|error bars from)"
)
STATE_FILE = Path(__file__).parents[1] / "files" / "format-2-state.nc"
NOT_CYCLIC = [[[0.4, 0.1], [0.1, 0.2]], [[0.3, 0], [0, -0.3]]]
L, TIMES = 24, [0, 1.5, 3]


@dataclass(frozen=True)
class Case:
    subject: object
    options: dict = field(default_factory=lambda: {"currents": True})


def hard_wall():
    chain = kz.Chain("0 if x > 0 else oo", (1, 3))
    return kz.Wall(chain, chain.at(pressure=2, beta=0.5), chain.at(pressure=1, beta=1))


CASES = {
    "lattice": lambda: Case(kz.AHR("2/3", "2/5", "3/10").at(xi=(0.3, 0.2))),
    "relaxed": lambda: Case(kz.load(STATE_FILE), {"currents": True, "burn_in": 4}),
    "equation": lambda: Case(
        kz.CoupledKPZ([0.25, -0.5], NOT_CYCLIC, [1, 0.5]), {"currents": True, "burn_in": 5}
    ),
    "smooth chain": lambda: Case(kz.Chain("x**2/2 + x**3/3 + x**4/4").at(pressure=0.5, beta=2)),
    "hard chain": lambda: Case(kz.Chain("0 if x > 0 else oo", (1, 3)).at(pressure=2, beta=0.5)),
    "lattice wall": lambda: Case(kz.Wall(kz.TASEP(), 0.9, 0.2), {"rays": np.array([0, 0.3])}),
    "chain wall": lambda: Case(hard_wall(), {"rays": np.array([0.5])}),
    "flat": lambda: Case(kz.Flat(kz.TASEP(), "1 0 0")),
}


def engine_of_measure():
    return Design(kz.TASEP(), np.array([0.4]), Sizing(sweeps=20)).engine(1.0)


def engine_of_steady():
    segment = kz.Segment(kz.TASEP(), left={"0 -> 1": 0.3}, right={"1 -> 0": 0.6})
    dynamics = SegmentDynamics(segment.rules(), L)
    return joined(segment, dynamics, UnlikeStart(dynamics, 2), Request(L, times_for(2)))[0]


OTHERS = {"measure": engine_of_measure, "steady": engine_of_steady}
every_engine = pytest.mark.parametrize("name", CASES)
and_the_others = pytest.mark.parametrize("name", [*CASES, *OTHERS])


@cache
def case(name):
    return CASES[name]()


@cache
def engine(name):
    if name in OTHERS:
        return OTHERS[name]()
    return assemble(case(name).subject, Request(L, np.array(TIMES), **case(name).options))[0]


def simulate(name, batches, **options):
    runs, options = batches * engine(name).batch_size, case(name).options | {"seed": 1} | options
    return kz.simulate(case(name).subject, L, TIMES, runs, **options)


@cache
def on_one_worker(name):
    return simulate(name, 6, workers=1)


def test_every_start_is_here():
    assert {type(case(name).subject.system()) for name in CASES} == STARTS.keys()


@every_engine
def test_a_seed_gives_the_same_bits_on_any_workers(name):
    alone = on_one_worker(name)
    assert_same_bits(alone, simulate(name, 6, workers=3))
    with ThreadPoolExecutor(2) as pool:
        assert_same_bits(alone, simulate(name, 6, executor=pool))
    main = alone.setup.main_observable
    assert not simulate(name, 6, seed=2).observable(main).equals(alone.observable(main))


@and_the_others
@pytest.mark.slow
def test_an_engine_that_is_sent_to_a_worker_gives_the_same_bits(name):
    sent = pickle.loads(pickle.dumps(engine(name)))
    np.testing.assert_equal(sent.batch(1, 2, bool), engine(name).batch(1, 2, bool))


@and_the_others
def test_a_batch_stops_at_whichever_poll_says_so_and_leaves_no_trace(name):
    polls = []
    whole = engine(name).batch(1, 0, lambda: polls.append(None))
    assert len(polls) >= len(TIMES) - 1
    for allowed in {0, len(polls) // 2, len(polls) - 1}:
        answers = iter(range(allowed))

        def poll(answers=answers):
            if next(answers, None) is None:
                raise CancelledError

        with pytest.raises(CancelledError):
            engine(name).batch(1, 0, poll)
    for array, values in engine(name).batch(1, 0, bool).items():
        assert np.array_equal(values, whole[array])


@every_engine
def test_a_run_resumes_merges_and_opens(name, tmp_path):
    path, whole = tmp_path / "run.nc", on_one_worker(name)
    simulate(name, 2, out=path)
    assert_same_bits(simulate(name, 6, out=path, resume=True, seed=None), whole)
    assert_same_bits(loaded := kz.load(path), whole)
    assert repr(loaded) == repr(whole)
    with xarray.open_dataset(path) as data:
        for array in whole.setup.arrays:
            xarray.testing.assert_equal(data[array], whole.observable(array))

    other = simulate(name, 3, seed=2)
    merged, main = kz.merge([loaded, other]), whole.setup.main_observable
    assert_same_bits(merged, kz.merge([other, whole]))
    expected = (2 * whole.observable(main) + other.observable(main)) / 3
    xarray.testing.assert_allclose(merged.observable(main), expected, rtol=0, atol=1e-13)


@every_engine
def test_the_sum_rules(name):
    run = simulate(name, 40)
    if run.height_pdf is not None:
        width = np.diff(run.height_pdf.h)[0]
        np.testing.assert_allclose(run.height_pdf.sum("h") * width, 1, 1e-9)
    if run.S is None:
        charges = run.profile.sum("x").values
        np.testing.assert_allclose(charges, charges[[0, 0, 0]], atol=1e-8)
        return
    weights = run.S_modes.sum("x").values
    np.testing.assert_allclose(weights, weights[[0, 0, 0]], atol=1e-4)
    np.testing.assert_allclose(weights[0], np.eye(len(weights[0])), atol=0.3)
    # The first moment moves at the velocities, and at time 0 the peaks are at the origin.
    near = run.S_modes.sel(time=1.5).where(abs(run.S_modes.x) < 7)
    centres = np.diag((near * near.x).sum("x"))
    noise = np.diag(np.sqrt(((run.S_modes_err.sel(time=1.5) * near.x) ** 2).sum("x")))
    assert (abs(centres - 1.5 * run.subject.v) < 4 * noise + 0.03).all()


@every_engine
@pytest.mark.slow
def test_the_errors_are_honest(name):
    runs = [simulate(name, 16, seed=seed) for seed in range(12)]
    measured = runs[0].setup.arrays.keys()
    for array in {"S_modes", "profile", "current", "height_cumulants"} & measured:
        values, errors = (
            np.array([run.observable(array + suffix).isel(time=[1, 2]) for run in runs])
            for suffix in ("", "_err")
        )
        ratios = values.var(axis=0, ddof=1) / ((errors**2).mean(axis=0) + 1e-20)
        assert 0.6 < np.sqrt(ratios[errors.min(axis=0) > 1e-9].mean()) < 1.5, array
