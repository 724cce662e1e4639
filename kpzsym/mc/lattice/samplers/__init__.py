"""Exact draws of stationary rings, with one sampler for each kind of measure.

Read `sampling.py` first.
"""
