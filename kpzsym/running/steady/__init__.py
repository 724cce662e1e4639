"""`steady`: the profile and the currents of an open segment.

Read `search.py` first, then `agreement.py`.
"""
