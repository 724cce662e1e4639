"""A derivation as an ordered list of short equations, to read, to typeset or to run elsewhere.

Read `sheet.py` first, then `lines.py`, which unfolds named stages into those equations. `layout.py`
shows them, and `languages.py` exports them.
"""
