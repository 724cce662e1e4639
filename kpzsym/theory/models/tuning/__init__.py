"""Varies a model's inputs until couplings vanish or velocities meet.

Read `goal.py` first: it has `tune`. `variation.py` has the states that it searches among, and
`search.py` the search itself, which knows no physics.
"""

from .goal import tune as tune
