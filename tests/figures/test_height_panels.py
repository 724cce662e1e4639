import numpy as np
import pytest
from matplotlib.figure import Figure
from xarray import DataArray

from kpzsym.figures.heights import Height, draw_height


@pytest.mark.parametrize(("share", "series"), [(0, 0), (1e-6, 1)])
def test_a_height_that_hardly_varies_gets_no_more_points_than_it_has_bins(share, series):
    h = np.linspace(-3, 3, 201)
    weights = np.zeros(h.size)
    weights[[130, 131]] = 1 - share - 1e-9, share
    pdf = DataArray([weights / (h[1] - h[0])], {"time": [30], "h": h})
    ax = Figure().subplots()
    draw_height(ax, Height("ray 0", 0, pdf, period=0), None)
    assert len(ax.containers) == series
    assert all(len(drawn[0].get_xdata()) <= h.size for drawn in ax.containers)
