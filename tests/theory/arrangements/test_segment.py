import pytest
from gases import kls

import kpzsym as kz

TASEP = kz.TASEP()


def end_moves(segment):
    mark = len(segment.rules().charges) - 1
    return {(m.before, m.after): m.rate for m in segment.rules().moves if mark in m.before}


def test_a_reservoir_is_a_site_that_is_drawn_for_every_move():
    assert end_moves(kz.Segment(kz.PASEP(2, 0.5), left=0.3, right=0.4)) == pytest.approx(
        {
            ((2, 0), (2, 1)): 2 * 0.3,
            ((2, 1), (2, 0)): 0.5 * 0.7,
            ((1, 2), (0, 2)): 2 * 0.6,
            ((0, 2), (1, 2)): 0.5 * 0.4,
        }
    )
    assert end_moves(kz.Segment(TASEP, 1, 0)) == {((2, 0), (2, 1)): 1, ((1, 2), (0, 2)): 1}


def test_a_move_beside_any_site_has_its_full_rate_beside_a_reservoir():
    pairs = [("A", "0"), ("B", "0"), ("A", "B")]
    rates = {f"{a} {b} -> {b} {a}": 1 for pair in pairs for a, b in (pair, pair[::-1])}
    gas = kz.LatticeGas({"0": 0, "A": 1, "B": 1}, rates | {"A * -> B *": 3, "B * -> A *": 3})
    # The last site also turns from A to B by an exchange with a B of the reservoir.
    assert end_moves(kz.Segment(gas, {}, 0.4))[(1, 3), (2, 3)] == pytest.approx(3 + 0.2)


def test_a_state_whose_name_is_two_others_is_one_site():
    gas = kz.LatticeGas({"0": 0, "1": 1, "10": 2}, {"1 0 -> 0 1": 1, "10 0 -> 1 1": 1})
    assert ((3, 2), (3, 0)) in end_moves(kz.Segment(gas, {"10 -> 0": 1}, {}))


def test_symbols_of_the_ends_and_of_the_bulk_are_put_in_together():
    segment = kz.Segment(kz.PASEP(q=0), {"0 -> 1": "a*p"}, 0.25).subs(a=0.5, p=4)
    assert end_moves(segment) == pytest.approx({((2, 0), (2, 1)): 2, ((1, 2), (0, 2)): 3})


def sixteen_states():
    rates = {f"{a} {b} -> {b} {a}": a - b for a in range(16) for b in range(a)}
    return kz.LatticeGas({a: [int(a == k) for k in range(1, 16)] for a in range(16)}, rates)


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: kz.LatticeGas({"0": 0, "1": 1}, {"0 0 -> 1 0": 1}), "not conserve.*kz.Segment"),
        (lambda: kz.Segment(TASEP, {"0 0 0 0 -> 1 0 0 0": 1}, {}), "left.*up to 3"),
        (lambda: kz.Segment(TASEP, {}, {"2 -> 0": 1}), "right.*unknown state '2'"),
        (lambda: kz.Segment(TASEP, {"0 -> 1": -1}, {}), "negative"),
        (lambda: kz.Segment(TASEP, {"0 -> 0": 1}, {}), "changes nothing"),
        (lambda: kz.Segment(TASEP, {"0 -> 1": 1, "0->1": 2}, {}), "given twice"),
        (lambda: kz.Segment(TASEP, 1.5, 0), "left has rho=1.5"),
        (lambda: kz.Segment(TASEP, 0.5, None), "right is missing"),
        (lambda: kz.Segment(kls(0.3, 0.5), 0.3, 0.4), "more than two sites.*own moves"),
        (lambda: kz.Segment(kz.AHR(1, 1, 0), (0.3, 0.1), {}), "no product measure"),
        (lambda: kz.Segment(kz.Chain("x**2"), {}, {}), "needs a lattice model"),
        (lambda: kz.Segment(sixteen_states(), {}, {}), "up to 15"),
    ],
)
def test_what_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
