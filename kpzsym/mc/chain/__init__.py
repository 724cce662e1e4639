"""Molecular dynamics of anharmonic chains: by time steps, or from collision to collision.

Read `engine.py` first.
"""
