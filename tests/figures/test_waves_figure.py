import numpy as np
from matplotlib.figure import Figure

import kpzsym as kz


def test_the_profiles_jump_at_a_shock_and_the_path_runs_through_the_plateau(tmp_path):
    waves = kz.riemann(kz.Wall(kz.AHR(1, 1, 0), (0.4, 0.3), (0.1, 0.1)))
    profiles, plane = kz.plot(waves, out=tmp_path / "waves.svg").axes
    rays, minus = profiles.lines[1].get_data()
    np.testing.assert_allclose(np.interp([-0.6001, -0.5999], rays, minus), [0.3, 0.1])
    shock, fan = (line.get_xydata()[[0, -1]] for line in plane.lines[:2])
    np.testing.assert_allclose([*shock, *fan], [[0.4, 0.3], [0.4, 0.1], [0.4, 0.1], [0.1, 0.1]])
    ax = Figure().subplots()
    assert kz.plot(waves, ax=ax) is ax.figure and ax.get_xlabel() == "$x/t$"
