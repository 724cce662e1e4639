"""Short forms of AHR's formulas, for sheets. Numbers always come from the derived formulas.

`derivations/8_short_forms.py` reduces the differences between the two to exactly zero;
`first_order.py` is held against the derived G by a test.
Read `rational.py` first.
"""
