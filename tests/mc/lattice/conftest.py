import dataclasses

import numpy as np
import pytest

from kpzsym.mc.lattice.samplers import cluster_sampler, sampling


@pytest.fixture
def pinned_hole(monkeypatch):
    """Make the sampler pin a hole and rotate, which drops the factor ℓ at the origin."""
    right = cluster_sampler.renewal

    def wrong(measure, L):
        law = right(measure, L)
        return dataclasses.replace(law, origin=np.cumsum(law.c * law.U[::-1][: law.c.size]))

    monkeypatch.setattr(cluster_sampler, "renewal", wrong)
    monkeypatch.setattr(sampling, "_sampler", sampling._sampler.__wrapped__)
