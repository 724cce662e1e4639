"""Hydrodynamics that is typed in, with roots, logarithms and branches."""

import drawn
import pytest
import routes
from drawn import sweep

import kpzsym as kz


@sweep(quick=3, slow=8)
def test_all_routes_agree_under_awkward_names(random, tmp_path):
    case = drawn.currents(random).case(drawn.awkward_names(random, 4))
    routes.check_printing(case)
    routes.check_table(case)
    routes.check_export(case, tmp_path)
    with pytest.raises(kz.InputError, match="no lattice"):
        kz.simulate(case.state, 24, [1], 1)


@sweep(quick=3, slow=8)
def test_names_order_and_units_change_no_physics(random):
    currents, speed = drawn.currents(random), drawn.unit(random)
    units = [drawn.unit(random) for _ in range(3)]
    other = currents.case(drawn.awkward_names(random, 4), speed, units, reverse=True)
    routes.assert_same_physics(other.state, currents.case().state, speed)
    routes.check_table(other)
