"""A model that is not in one stationary state: a wall, a repeated pattern, or an open segment.

Read `uniform.py` first, then `wall.py`.
"""
