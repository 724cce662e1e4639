import itertools
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lattices import ahr, gas

from kpzsym.mc.lattice.circuit import circuit_of


@st.composite
def tables(draw):
    states = draw(st.integers(2, 16))
    pairs = st.tuples(*[st.integers(0, states - 1)] * 2)
    # A few pairs to start from, so that they have several outcomes; rates that often coincide.
    starts = st.sampled_from(draw(st.lists(pairs, min_size=1, max_size=6)))
    moves = st.tuples(starts, pairs).filter(lambda move: move[0] != move[1])
    rates = st.sampled_from([0.25, 0.5, 1.0]) | st.floats(1e-9, 1e3)
    return states, draw(st.dictionaries(moves, rates, min_size=1, max_size=20))


@settings(derandomize=True, max_examples=40, deadline=None)
@given(tables())
def test_a_circuit_makes_each_move_at_exactly_its_rate_and_no_other(table):
    states, rates = table
    circuit, levels = circuit_of(gas([(0,)] * states, rates, [1] * states))
    # Python's integers stand for planes, with one bit for each pair of site states.
    pairs, digits = list(itertools.product(range(states), repeat=2)), range(circuit.planes)
    left, right = (
        [sum((pair[side] >> d & 1) << bit for bit, pair in enumerate(pairs)) for d in digits]
        for side in (0, 1)
    )
    found = {}
    for low, high in itertools.pairwise(sorted(levels)):
        edges = [-(low < level) for level in levels]
        assert circuit.apply([left, right], edges, 0)[0] == left + right
        planes, _ = circuit.apply([left, right], edges, -1)
        for bit, pair in enumerate(pairs):
            code = sum((plane >> bit & 1) << d for d, plane in enumerate(planes))
            if (after := divmod(code, 2**circuit.planes)[::-1]) != pair:
                found[pair, after] = found.get((pair, after), 0) + high - low
    assert found == {move: Fraction(rate) for move, rate in rates.items()}


def test_new_rates_need_no_new_circuit_while_the_same_move_is_the_fastest():
    first, second = ahr(2 / 3, 0.4, 0.3, (1, 1)), ahr(0.1, 0.7, 0.9, (1, 1))
    assert circuit_of(first)[0] == circuit_of(second)[0]


def test_a_model_without_moves_is_refused():
    with pytest.raises(ValueError, match="every rate is zero"):
        circuit_of(gas([(0,), (1,)], {}, [0.5, 0.5]))
