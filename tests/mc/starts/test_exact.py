import warnings

import numpy as np
import pytest

import kpzsym as kz


def scores_and_warnings(rho, L, runs, seed):
    with warnings.catch_warnings(record=True, action="always") as caught:
        run = kz.simulate(kz.TASEP().at(rho=rho), L, [0, 2], runs, seed=seed)
    # Far from the peak S is zero.
    far = run.S.where(abs(run.S.x) > 15, drop=True)
    return (far / run.S_err).values, [str(each.message) for each in caught]


@pytest.mark.parametrize("rho", [0.001, 0.999])
@pytest.mark.slow
def test_a_rare_species_has_honest_errors_or_a_warning(rho):
    """Entries in which no two particles were ever seen have error bars that are far too small."""
    scores, said = zip(*(scores_and_warnings(rho, 64, 20_000, s) for s in range(4)), strict=True)
    assert np.sqrt(np.mean(np.square(scores))) > 3
    assert all(any("coincidences" in text for text in texts) for texts in said)

    scores, said = zip(*(scores_and_warnings(rho, 64, 500_000, s) for s in range(4)), strict=True)
    assert 0.85 < np.sqrt(np.mean(np.square(scores))) < 1.2 and not any(said)
