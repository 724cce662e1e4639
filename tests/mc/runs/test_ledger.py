import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kpzsym.mc.runs.ledger import Ledger

SPANS = st.lists(st.tuples(st.integers(0, 2), st.integers(0, 20), st.integers(1, 4)), max_size=25)


@settings(derandomize=True, deadline=None, database=None)
@given(SPANS, st.integers(0, 30))
def test_it_behaves_as_a_set_of_batches(spans, count):
    ledger, done = Ledger(), set()
    for seed, start, length in spans:
        new = {(seed, index) for index in range(start, start + length)}
        if new & done:
            with pytest.raises(ValueError, match=f"seed {seed} would be counted twice"):
                ledger.add(seed, start, start + length)
        else:
            ledger.add(seed, start, start + length)
            done |= new
    assert len(ledger) == len(done)
    assert len(ledger.spans) == sum((seed, index - 1) not in done for seed, index in done)
    assert ledger.spans == Ledger((seed, i, i + 1) for seed, i in sorted(done)).spans
    missing = [index for gap in ledger.missing(1, count) for index in gap]
    assert missing == [index for index in range(count) if (1, index) not in done]
