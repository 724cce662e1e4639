"""The ways to fill a batch's rings, each with the probes that suit it.

Read `stationary.py` first, which has what `exact.py`, `white_noise.py` and `relaxed.py` share.
`wall.py` and `flat.py` are not stationary.
"""
