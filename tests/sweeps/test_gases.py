"""Small lattice gases with a product measure."""

import drawn
import routes
from drawn import sweep


@sweep(quick=3, slow=8)
def test_all_routes_agree_under_awkward_names(random, tmp_path):
    case = drawn.gas(random).case(drawn.awkward_names(random, 2))
    routes.check_printing(case)
    routes.check_table(case, (*routes.QUANTITIES, "D"))
    routes.check_export(case, tmp_path)


@sweep(quick=3, slow=8)
def test_names_order_and_the_unit_of_time_change_no_physics(random):
    gas, speed = drawn.gas(random), drawn.unit(random)
    other = gas.case(drawn.awkward_names(random, 2), speed, reverse=True)
    routes.assert_same_physics(other.state, gas.case().state, speed)
    routes.check_table(other)


@sweep(quick=0, slow=1)
def test_a_state_is_simulated_saved_and_compared(random, tmp_path):
    speed = drawn.unit(random)
    case = drawn.gas(random).case(drawn.awkward_names(random, 2), speed)
    routes.check_simulation(case.state, tmp_path, time=float(1 / speed) / max(case.values.values()))
