"""The modes in named stages, for any number of fields, and the couplings that always vanish.

Read `staged.py` first. `at` and tables do not come here: they diagonalise numbers.
"""
