import pytest

from kpzsym.mc.jit import lanes


@pytest.mark.parametrize(
    "features, width", [("+avx2,+avx512f", 64), ("+avx2,-avx512f", 32), ("", 32)]
)
def test_the_width_is_that_of_the_processor_that_numba_compiles_for(features, width, monkeypatch):
    monkeypatch.setattr(lanes.config, "CPU_FEATURES", features)
    assert lanes.vector_bytes.__wrapped__() == width
