"""Walls, patterns and segments of random gases, against the exact generator of a few sites."""

import drawn
import numpy as np
import routes
import scipy.sparse.linalg
from exact_ring import ExactRing, rates_of
from exact_segment import exact_segment

import kpzsym as kz


def some_gas(random):
    """PASEP in any unit of time, whose kernels all draws share, or less often any drawn gas."""
    if random.random() < 0.9:
        unit = drawn.unit(random)
        return kz.PASEP(unit, unit * drawn.uniform(random, 0.01, 0.99)), float(unit)
    case = drawn.gas(random).case()
    return case.model.subs(case.values), 1.0


def assert_within_errors(found, errors, exact):
    assert (abs(found - exact) <= 6 * errors + 1e-4 * np.abs(exact).max()).all()


def through_a_file(result, folder):
    kz.save(result, folder / "result.nc")
    loaded = kz.load(folder / "result.nc")
    assert repr(loaded) == repr(result) and "nan" not in repr(loaded)
    return loaded


@drawn.sweep(quick=2, slow=4)
def test_a_wall_or_a_pattern(random, tmp_path):
    gas, unit = some_gas(random)
    names, charges = list(gas.charges), np.array(list(gas.charges.values()))
    L, time = 4, drawn.uniform(random, 0.1, 3) / unit
    ring, x = ExactRing(rates_of(gas.rules()), charges, L), np.arange(L) - L // 2
    if random.random() < 0.5:
        states = random.integers(len(names), size=2)
        start, sites = kz.Wall(gas, *charges[states]), np.where(x <= 0, *states)
    else:
        states = random.integers(len(names), size=drawn.one_of(random, [1, 2, 4]))
        start, sites = kz.Flat(gas, [names[s] for s in states]), states[x % states.size]
    run = kz.simulate(start, L, [time], 60_000, seed=1, workers=1)
    first = np.eye(len(ring.configurations))[ring.index(sites)]
    p = scipy.sparse.linalg.expm_multiply(ring.generator.T * time, first)
    exact = np.einsum("c,cxa->ax", p, charges[ring.configurations])
    assert_within_errors(run.profile[0], run.profile_err[0], exact)
    loaded = through_a_file(run, tmp_path)
    assert loaded.subject.description() == start.description()


@drawn.sweep(quick=2, slow=4)
def test_equal_reservoirs_keep_the_rings_state(random):
    case = drawn.gas(random).case()
    state, gas = case.state, case.state.model
    segment = kz.Segment(case.model, *[case.controls["rho"]] * 2).subs(case.values)
    ends = segment.left.moves(gas), segment.right.moves(gas)
    profile, J = exact_segment(rates_of(gas.rules()), *ends, list(gas.charges.values()), 3)
    routes.assert_close(profile, np.tile(state.rho[:, None], 3), 1e-9)
    routes.assert_close(J, state.J, 1e-9)


@drawn.sweep(quick=1, slow=3)
def test_a_segment(random, tmp_path):
    gas, unit = some_gas(random)
    names, L = list(gas.charges), int(random.integers(2, 5))
    # At each end every state turns into the next, so there is one steady state.
    tables = [
        {((s,), ((s + step) % len(names),)): unit * rate for s, rate in enumerate(rates)}
        for step, rates in zip((1, -1), random.uniform(0.01, 0.99, (2, len(names))), strict=True)
    ]
    ends = [{f"{names[a]} -> {names[b]}": r for ((a,), (b,)), r in t.items()} for t in tables]
    found = through_a_file(kz.steady(kz.Segment(gas, *ends), L, seed=1, workers=1), tmp_path)
    in_units = [{m: r / unit for m, r in t.items()} for t in (rates_of(gas.rules()), *tables)]
    profile, J = exact_segment(*in_units, list(gas.charges.values()), L)
    assert_within_errors(found.profile, found.profile_err, profile)
    assert_within_errors(found.J, found.J_err, unit * J)
    assert kz.plot(found, out=tmp_path / "steady.png").axes
